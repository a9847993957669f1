/** Property tests: seeded, and long only on request. */
import fc from 'fast-check';

export function holds(...parts) {
  fc.assert(fc.property(...parts), {
    seed: 20261,
    numRuns: process.env.FUSEGATE_FULL ? 20000 : 400,
  });
}

/** Text made of these pieces and of anything else, which finds more than random text alone. */
export function soup(...pieces) {
  const piece = fc.oneof(
    { weight: 8, arbitrary: fc.constantFrom(...pieces) },
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  return fc.array(piece, { maxLength: 14 }).map((parts) => parts.join(''));
}

export const bytes = fc.uint8Array({ maxLength: 60 }).map((array) => Buffer.from(array));
