/**
 * Failures that depend on values, such as an index out of bounds. Compiled code cannot throw, so it
 * computes the code of a failure beside its results, and the caller looks at that.
 */
import { np, type Tensor } from "../../../mod.ts";
import { peek } from "../value.ts";

export class Faults {
  /** Not 0 if something has failed. It is undefined while nothing can have. */
  code: Tensor | undefined;

  /** The code n stands for `messages[n - 1]`. */
  constructor(readonly messages: string[] = []) {}

  /** The code of a message. */
  codeOf(message: string): number {
    return this.messages.indexOf(message) + 1 || this.messages.push(message);
  }

  /** Throws at once if the code can be read, and keeps it otherwise. */
  raise(code: Tensor): void {
    const found = peek(code)?.[0];
    if (found) throw new Fault(this.messages[found - 1]);
    if (found === undefined) {
      this.code = this.code ? np.where(this.code.ne(0), this.code, code) : code;
    }
  }

  refuse(bad: Tensor, message: string): void {
    this.raise(np.any(bad).astype("int32").mul(this.codeOf(message)));
  }

  contain<T>(f: () => T): [T, Tensor] {
    const outer = this.code;
    this.code = undefined;
    try {
      return [f(), this.code ?? np.zeros([], { dtype: "int32" })];
    } finally {
      this.code = outer;
    }
  }

  /** A result that cannot pass for a right one after a failure. Its gradients are NaN as well. */
  spoil(x: Tensor): Tensor {
    if (!this.code || x.dtype === "bool") return x;
    const failed = this.code.ne(0);
    if (x.dtype.startsWith("float")) return x.mul(np.where(failed, NaN, 1).astype(x.dtype));
    const extreme = x.dtype === "int32" ? -(2 ** 31) : 2 ** 32 - 1;
    return np.where(failed, np.full([], extreme, { dtype: x.dtype }), x);
  }
}

/** A failure whose message already says where it happened. */
export class Fault extends RangeError {}
