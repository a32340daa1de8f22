/** Pullback as it runs with no FFI permission, or in Node or a browser. */
import { configure } from "@pullback/pullback";

configure({ native: false });

export { prepare } from "./pullback.ts";
