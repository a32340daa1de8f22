/** The text that an SVG shows. */
export function textsOf(svg) {
  const entities = { amp: "&", lt: "<", gt: ">", quot: '"' };
  const decode = (_, code, name) => code ? String.fromCharCode(code) : entities[name];
  return [...svg.matchAll(/<text[^>]*>([^<]*)<\/text>/g)]
    .map(([, text]) => text.replace(/&(?:#(\d+)|(\w+));/g, decode));
}

export const HISTORY = [
  { epoch: 1, train: { loss: 2, accuracy: 0.5 } },
  { epoch: 2, train: { loss: 1, accuracy: 0.75 }, validation: { loss: 1.5, accuracy: 0.6 } },
];
