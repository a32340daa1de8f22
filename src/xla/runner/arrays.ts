/** Tensors whose elements are on the engine, and the bytes that go there. */
import { Concrete } from "../../core/concrete.ts";
import type { DeviceName, Storage } from "../../core/device.ts";
import { bytesOf, ELEMENTS, type Elements, realOf } from "../../core/dtype.ts";
import { sizeOf } from "../../core/shape.ts";
import { showType, type TensorType } from "../../core/type.ts";
import type { Group, Member } from "./group.ts";

/** An array that every device of the engine has in full, so that reading it needs no other process. */
export class RemoteStorage implements Storage {
  owners = 0;
  readonly name: number;

  /** `ballast` only has to live as long as this does. */
  constructor(readonly group: Group, readonly type: TensorType, readonly ballast: unknown) {
    group.releaseWith(this, this.name = group.newName());
  }

  peek(): never {
    throw new TypeError(
      `This ${
        showType(this.type)
      } is on XLA, where it can only be an argument of an engine's jit. ` +
        `Read it with await x.data(), or bring it here with await devicePut(x).`,
    );
  }

  async read(): Promise<Elements> {
    const { body } = await this.group.ask({ command: "read", array: this.name });
    const { dtype } = this.type, Elements = ELEMENTS[dtype];
    return new Elements(body.buffer, 0, body.length / bytesOf(realOf(dtype)));
  }

  free(): void {
    this.group.releaseEarly(this, this.name);
  }
}

/** It has no home among our devices, so any operation on it here ends in the error of `peek`. */
export class RemoteTensor extends Concrete {
  constructor(type: TensorType, storage: Storage) {
    super(type, undefined, storage);
  }

  override get device(): DeviceName {
    return "xla" as DeviceName;
  }

  override share(operation: string, type: TensorType = this): Concrete {
    return new RemoteTensor(type, this.storage(operation));
  }
}

export const byteLengthOf = ({ shape, dtype }: TensorType): number =>
  sizeOf(shape) * bytesOf(dtype);

export const asBytes = ({ buffer, byteOffset, byteLength }: Elements): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

/** The rows that one child's devices take, out of equal shares. Those past the end are zeros. */
export function shareOf(
  bytes: Uint8Array,
  rows: number,
  devices: number,
  member: Member,
): Uint8Array {
  const perDevice = Math.ceil(rows / devices) * (bytes.length / rows);
  const start = member.firstDevice * perDevice, length = member.deviceCount * perDevice;
  const present = bytes.subarray(start, start + length);
  if (present.length === length) return present;
  const filled = new Uint8Array(length);
  filled.set(present);
  return filled;
}
