/** What the helper tells clients about itself. */

/** In the order of their bits. */
export const FEATURES = ['FUSERMOUNT_FEATURE_NEW_MOUNT_API', 'FUSERMOUNT_FEATURE_SYNC_INIT'];

/** The libfuse release that each name stands in for. Clients match the start of this line. */
export const STANDS_FOR = { fusermount: '2.9.9', fusermount3: '3.18.0' } as const;

export function versionLine(program: keyof typeof STANDS_FOR, version: string): string {
  return `${program} version: ${STANDS_FOR[program]} (fusegate ${version})\n`;
}
