// A small causal transformer learns a verse character by character, and recites it from a prompt.
import { jit, lax, np, type Tensor } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";

// Lewis Carroll, "Jabberwocky" (1871).
const TEXT = `'Twas brillig, and the slithy toves
Did gyre and gimble in the wabe;
All mimsy were the borogoves,
And the mome raths outgrabe.`;
const PROMPT = 16;

const alphabet = [...new Set(TEXT)];
const tokens = np.array([[...TEXT].map((character) => alphabet.indexOf(character))], {
  dtype: "int32",
});

// Four heads of queries share two of keys and values, which halves the cache.
const block = () => nn.transformerBlock(4, { causal: true, rotary: true, kvHeads: 2 });
const model = nn.sequential(
  nn.embedding(alphabet.length, 32),
  block(),
  block(),
  nn.layerNorm(),
  nn.dense(alphabet.length),
);

// Every position predicts the character after it.
const run = await nn.fit(model, { x: tokens.slice(":", ":-1"), y: tokens.slice(":", "1:") }, {
  loss: "crossEntropy",
  optimizer: optim.adam(0.01),
  epochs: 80,
  progress: false,
});

const likeliest = (logits: Tensor) => logits.slice(":", "-1:").argmax(-1);

// The whole recital is one compiled loop. Each turn reads one character, and the cache has the rest.
const recite = jit((prompt: Tensor) => {
  const [logits, cache] = nn.decode(model, run.params, prompt, { capacity: TEXT.length });
  const [, said] = lax.scan(
    ({ token, cache }) => {
      const [logits, next] = nn.decode(model, run.params, token, { cache });
      return [{ token: likeliest(logits), cache: next }, token];
    },
    { token: likeliest(logits), cache },
    null,
    { length: TEXT.length - PROMPT },
  );
  return said;
});
const said = recite(tokens.slice(":", `:${PROMPT}`)).dataSync();
console.log(TEXT.slice(0, PROMPT) + Array.from(said, (i) => alphabet[i]).join(""));
