export { cond, switchBranch as switch } from "../transforms/control/cond.ts";
export { scan, type ScanOptions } from "../transforms/control/scan.ts";
export { foriLoop, whileLoop } from "../transforms/control/while.ts";
export { erf, erfc, erfInv, logistic, rsqrt } from "./special.ts";
