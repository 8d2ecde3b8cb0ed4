/** As a circular buffer's `range` gives them. */
export type Samples = readonly (number | null | undefined)[];

export function present(samples: Samples): number[] {
  return samples.filter((sample): sample is number => Number.isFinite(sample));
}
