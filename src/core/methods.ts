/** The array operations that are also methods. `src/numpy/methods.ts` supplies them. */
export interface TensorMethods {}
