/** The sizes from which passes pay. Tests lower them, so that small programs go through every pass. */
export const thresholds = {
  /** Elements of a value that is recomputed. A smaller one stays in the first-level cache. */
  recomputed: 8192,
  /** Elements of a value that is kept in pieces, each of which is a kernel. */
  pieced: 4096,
  /** Bytes of a value that is fused by rows. A smaller one stays in a core's cache anyway. */
  rowFused: 128 << 10,
  /** Bytes of a block of rows that repay its loops. */
  block: 4 << 10,
  /** On a GPU, the rows, and the elements of each, that repay a workgroup for every row. */
  workgroupRows: 32,
  /** Rows of a block of a matrix product that repay packing the other factor. */
  productRows: 32,
  /** Rows of a strip of a symmetric product that repay a kernel of their own. */
  strip: 64,
  /** Bytes of a loop's carry whose copy repays writing the turn twice. */
  alternated: 4 << 10,
  /** Elements along each side of a transpose that goes through scratch. */
  staged: 32,
  /** Vectors of a loop that repay the code for computing several in lockstep. */
  lockstep: 64,
  /** A float32 under this power of two is tiny: it is subnormal, or its products may soon be. */
  tinyExponent: -116,
  /** Tiny values, seen in quick succession, that repay compiling a program again with guards. */
  tinyValues: 8,
  /** Cycles of a loop that repay a call of machine code. */
  translated: 1000,
  /** Nanoseconds of a program of one kernel that repay translating it, beside the cost of its call. */
  translatedAlone: 3000,
};
