/** What a bundler for browsers takes in place of `held.ts`, by the `browser` field of package.json. */
export const prefersStructs = (): boolean => false;
export const HOLD = undefined;
export class Held {}
