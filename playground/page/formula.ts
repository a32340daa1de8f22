import * as viz from "@pullback/pullback/viz";
import { parseFormula } from "../../tools/formula.ts";
import { element, reporting } from "./dom.ts";

async function draw(): Promise<void> {
  const [order, from, to] = ["order", "from", "to"].map((id) => element(id).valueAsNumber);
  const text = element("formula").value;
  const title = `f(x) = ${text}`;
  const figure = viz.plotDerivatives(parseFormula(text, ["x"]), {
    order,
    from,
    to,
    title,
    width: 440,
  });
  element("derivatives").innerHTML = await figure.svg();
}

let drawing = false, stale = false;

/** Keys pressed during a drawing lead to one more drawing, and not to one each. */
export async function redrawFormula(): Promise<void> {
  stale = true;
  if (drawing) return;
  drawing = true;
  while (stale) {
    stale = false;
    await reporting("formula-error", draw);
  }
  drawing = false;
}
