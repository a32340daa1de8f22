/** What a bundler for browsers takes in place of `mod.ts`, by the `browser` field of package.json. */
export const nativeCode = (): null => null;
export const isPermitted = (): boolean => false;
export function preferHugePages(): void {}
export function prefetchOf(): void {}
export function nativeImports(): void {}
export function callProduct(): void {}
export function callTranslated(): void {}
export const WORKER_IMPORTS = "undefined";
