// Compiled against the installed declarations. An `any` would fail the lines that expect an error.
import { grad, np, type Tensor } from "@pullback/pullback";
import * as io from "@pullback/pullback/io";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import { checkGrads } from "@pullback/pullback/testing";
import * as viz from "@pullback/pullback/viz";

const gradient = grad((p: { w: Tensor }) => p.w.sum())({ w: np.ones([2]) });
export const w: Tensor = gradient.w.add(1);
// @ts-expect-error: a gradient has the fields of its argument
gradient.b;
// @ts-expect-error: a tensor has no such method
w.sum().nothing();
// @ts-expect-error: a size is a number
nn.dense("8");
// @ts-expect-error: a rate is a number or a schedule
optim.adam("fast");
// @ts-expect-error: a path is text or a URL
io.load(1);
// @ts-expect-error: there is no such option
viz.plotDerivatives(np.sin, { oder: 2 });
// @ts-expect-error: it needs a function
checkGrads(1, []);
