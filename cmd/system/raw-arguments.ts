/** The arguments after the script's name. `process.argv` would mangle those that are not UTF-8. */
import { readFileSync } from 'node:fs';
import { fromList } from '../../conf/text';

export function rawArguments(): string[] {
  const words = process.argv.slice(2);
  if (!words.some((word) => word.includes('\ufffd'))) return words;
  return fromList(readFileSync('/proc/self/cmdline')).slice(-words.length);
}
