/** The kinds of flag that the commands share. */
import type { Argv } from 'yargs';
import type { Status } from './output';

export type Parser = Argv<{ json: boolean | undefined }>;

/** As with getopt, the last of a repeated flag counts. */
const last = (value: string | string[]): string => [value].flat().at(-1) ?? '';

export const text = (describe: string) =>
  ({ type: 'string', requiresArg: true, coerce: last, describe }) as const;
/** Each time that the flag is given counts. */
export const texts = (describe: string) =>
  ({ ...text(describe), coerce: (value: string | string[]): string[] => [value].flat() }) as const;
export const flag = (describe: string) => ({ type: 'boolean', describe }) as const;
export const PATH = { type: 'string', demandOption: true, describe: 'the mountpoint' } as const;

export const DRAFTS = {
  conf: text('a file to use in place of /etc/fuse.conf'),
  rules: text('a directory or file to use in place of /etc/fuse.conf.d'),
};
export const PERIOD = {
  since: text("from this time, as journalctl takes it: '2026-03-01 14:00', today, -2h"),
  until: text('up to this time'),
  utc: flag('show and read times in UTC, not in the local zone'),
};
export const DRY_RUN = { 'dry-run': flag('only say what would be done') };

export function exits<Request>(command: (request: Request) => Status | Promise<Status>) {
  return async (request: Request): Promise<void> => {
    process.exitCode = await command(request);
  };
}
