/** The command line of mount(8), for the two things that it does not tell its helper. */
import { getopt, type Flag } from './getopt';
import { splitForMount } from './option-string';
import { baseName } from './text';

export interface MountCommand {
  all: boolean;
  /** As typed. mount(8) acts on words such as `suid` and `atime`, and does not pass them on. */
  options: string[];
}

const FLAGS: readonly Flag[] = [
  { long: 'all', short: 'a' },
  { long: 'options', short: 'o', value: 'required' },
  ...Array.from('LNOTUt', (short): Flag => ({ long: short, short, value: 'required' })),
  ...Array.from('BFMRcfilnrsvw', (short): Flag => ({ long: short, short })),
];

/** Undefined if this is another program's. */
export function parseMountCommand(argv: readonly string[]): MountCommand | undefined {
  if (baseName(argv[0] ?? '') !== 'mount') return undefined;
  const flags = getopt(argv, FLAGS).filter((token) => token.kind === 'flag');
  return {
    all: flags.some(({ name }) => name === 'all'),
    options: flags
      .filter(({ name }) => name === 'options')
      .flatMap(({ value }) => splitForMount(value ?? '').map(({ text }) => text)),
  };
}
