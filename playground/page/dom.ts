/// <reference lib="dom" />

export function element<E extends HTMLElement = HTMLInputElement>(id: string): E {
  return document.getElementById(id) as E;
}

/** Does some work, and leaves its error, or nothing, in an element. */
export async function reporting(id: string, work: () => Promise<void>): Promise<void> {
  try {
    await work();
    element(id).textContent = "";
  } catch (error) {
    element(id).textContent = (error as Error).message;
  }
}
