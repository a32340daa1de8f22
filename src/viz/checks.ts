/** Checks of arguments, which run when a figure is asked for and before anything is drawn. */

export function checkWhole(
  name: string,
  option: string,
  n: number,
  min: number,
  max: number,
): void {
  if (Number.isInteger(n) && n >= min && n <= max) return;
  throw new RangeError(
    `${name}: ${option} must be a whole number from ${min} to ${max}, not ${n}.`,
  );
}

export function checkChoice(name: string, option: string, value: string, choices: string[]): void {
  if (choices.includes(value)) return;
  const listed = choices.map((choice) => `"${choice}"`).join(" or ");
  throw new TypeError(`${name}: ${option} must be ${listed}, not "${value}".`);
}

export function checkFunction(name: string, f: unknown): void {
  if (typeof f !== "function") throw new TypeError(`${name}: needs a function, not ${typeof f}.`);
}
