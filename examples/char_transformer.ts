// A small causal transformer learns a verse character by character, and recites it from a prompt.
import { jit, np, type Tensor } from "@pullback/pullback";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";

// Lewis Carroll, "Jabberwocky" (1871).
const TEXT = `'Twas brillig, and the slithy toves
Did gyre and gimble in the wabe;
All mimsy were the borogoves,
And the mome raths outgrabe.`;
const CONTEXT = 16;

const alphabet = [...new Set(TEXT)];
const encode = (text: string) => [...text].map((character) => alphabet.indexOf(character));

// Every position of a window predicts the character after it.
const starts = Array.from({ length: TEXT.length - CONTEXT }, (_, i) => i);
const windows = starts.map((i) => encode(TEXT.slice(i, i + CONTEXT + 1)));
const tokens = np.array(windows, { dtype: "int32" });

const model = nn.sequential(
  nn.embedding(alphabet.length, 32),
  nn.positionEmbedding(),
  nn.transformerBlock(4, { causal: true }),
  nn.transformerBlock(4, { causal: true }),
  nn.layerNorm(),
  nn.dense(alphabet.length),
);
const run = await nn.fit(model, { x: tokens.slice(":", ":-1"), y: tokens.slice(":", "1:") }, {
  loss: "crossEntropy",
  optimizer: optim.adam(0.01),
  batchSize: windows.length,
  epochs: 80,
  progress: false,
});

const likeliest = jit((context: Tensor) => model.apply(run.params, context).slice(0, -1).argmax());
let text = TEXT.slice(0, CONTEXT);
while (text.length < TEXT.length) {
  text += alphabet[likeliest(np.array([encode(text.slice(-CONTEXT))], { dtype: "int32" })).item()];
}
console.log(text);
