/** An array of structs of vectors, in the engine's own heap. Each instance of the module has its own. */
import { repeated } from "../../../core/lists.ts";
import { type Code, signed, TYPE_CODES, unsigned, vector } from "./encoding.ts";
import type { FunctionBuilder, Local } from "./function.ts";
import type { ModuleBuilder } from "./module.ts";

const [STRUCT, ARRAY, REF, REF_OR_NULL, MUTABLE, FIXED] = [0x5f, 0x5e, 0x64, 0x63, 1, 0];
const [NEW_STRUCT, GET_FIELD, SET_FIELD, NEW_ARRAY, GET_ELEMENT] = [0x01, 0x02, 0x05, 0x08, 0x0b]
  .map((opcode) => [0xfb, opcode]);

export class Structs {
  readonly #struct: number;
  readonly #array: number;
  readonly #global: Code;

  constructor(module: ModuleBuilder, count: number, fields: number) {
    const struct = this.#struct = module.type(
      `struct ${fields}`,
      [STRUCT, vector(repeated([TYPE_CODES.v128, MUTABLE], fields))],
    );
    const array = this.#array = module.type(`array ${struct}`, [ARRAY, REF, signed(struct), FIXED]);
    this.#global = module.constant([REF, signed(array)], [
      repeated([NEW_STRUCT, unsigned(struct)], count),
      [NEW_ARRAY, unsigned(array), unsigned(count)],
    ]);
  }

  at(f: FunctionBuilder, index: Code): Local {
    const element = [this.#global, index, GET_ELEMENT, unsigned(this.#array)];
    return f.let([REF_OR_NULL, signed(this.#struct)], element);
  }

  get(struct: Local, field: number): Code {
    return [struct, GET_FIELD, unsigned(this.#struct), unsigned(field)];
  }

  set(struct: Local, field: number, value: Code): Code {
    return [struct, value, SET_FIELD, unsigned(this.#struct), unsigned(field)];
  }
}
