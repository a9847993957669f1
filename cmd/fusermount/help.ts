/** The help text. The build renders it, which keeps yargs off the mount path. */
import yargs from 'yargs';
import { HELPER_FLAGS } from '../../conf/helper-args';
import { FEATURES } from './identity';

/** `$0` in the result stands for the program's name. */
export async function renderHelp(): Promise<string> {
  const parser = yargs([])
    .scriptName('$0')
    .detectLocale(false)
    .help(false)
    .version(false)
    .wrap(80)
    .usage('Usage: $0 [options] MOUNTPOINT')
    .usage('\nMounts for FUSE programs, which call it themselves, and unmounts for people.')
    .example('$0 -u ~/mnt', 'unmount')
    .example('$0 -u -z ~/mnt', 'detach a busy mount')
    .epilogue(`Features: ${FEATURES.join(' ')}\nSee fusermount3(1) and fusegate(8).`);
  for (const flag of HELPER_FLAGS) {
    parser.option(flag.long, {
      alias: 'short' in flag ? flag.short : undefined,
      type: 'value' in flag ? 'string' : undefined,
      describe: flag.help,
    });
  }
  return `${await parser.getHelp()}\n`;
}
