/** What a bundler for browsers takes in place of `mod.ts`, by the `browser` field of package.json. */
export const nativeKernel = (): null => null;
export const isPermitted = (): boolean => false;
export function preferHugePages(): void {}
export function addressOf(): void {}
export function bindKernel(): void {}
export const WORKER_BINDING = "undefined";
