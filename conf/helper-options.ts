/** Turns the `-o` string of fusermount into typed values. */
import { parseInteger, splitForHelper, unescapeValue, type Option } from './option-string';
import { applyFlag, MS, OPTIONS, specOf } from './option-table';
import { byteLength } from './text';

export const OPTIONS_MAX = 16384;

/** The kernel takes 4,095 bytes of source, and of type, which may start with "fuseblk.". */
const TEXT_MAX = { fsname: 4095, subtype: 4087 } as const;

export type OptionFault =
  | { kind: 'unknown' | 'bad value'; option: Option }
  | { kind: 'too long'; what: string; limit: number };

export interface HelperOptions {
  flags: number;
  /** `suid` and `dev` as they were asked for, whether or not a later option took them back. */
  unsafe: string[];
  switches: Set<string>;
  fsname?: string;
  subtype?: string;
  max_read?: number;
  blksize?: number;
  /** The first option that could not be used. */
  fault?: OptionFault;
}

function addValue(options: HelperOptions, option: Option, value: string): OptionFault | undefined {
  const { name } = option;
  if (name === 'fsname' || name === 'subtype') {
    const text = unescapeValue(value);
    if (byteLength(text) > TEXT_MAX[name]) {
      return { kind: 'too long', what: name, limit: TEXT_MAX[name] };
    }
    if (!text && name === 'subtype') return { kind: 'bad value', option };
    options[name] = text;
  } else if (name === 'max_read' || name === 'blksize') {
    const number = value.startsWith('-') ? undefined : parseInteger(value);
    if (number === undefined || number > 0xffffffff) return { kind: 'bad value', option };
    options[name] = number;
  }
  // The rest (fd, rootmode, user_id, group_id) are left over from a client's own attempt.
  return undefined;
}

function add(options: HelperOptions, option: Option): OptionFault | undefined {
  if (option.name.startsWith('x-')) return undefined;
  const spec = specOf(option.name);
  const ours = spec?.actor === 'kernel' || spec?.actor === 'helper' || option.name === 'allow_root';
  if (!spec || !ours || (spec.value === 'none') !== (option.value === undefined)) {
    return { kind: 'unknown', option };
  }
  if (option.value !== undefined) return addValue(options, option, option.value);
  if (!spec.flag) options.switches.add(option.name);
  else if (spec.who === 'root') options.unsafe.push(option.name);
  options.flags = applyFlag(options.flags, spec);
  return undefined;
}

export function parseHelperOptions(text: string): HelperOptions {
  const options: HelperOptions = { flags: MS.NOSUID | MS.NODEV, unsafe: [], switches: new Set() };
  if (byteLength(text) > OPTIONS_MAX) {
    options.fault = { kind: 'too long', what: 'the option string', limit: OPTIONS_MAX };
    return options;
  }
  for (const option of splitForHelper(text)) {
    const fault = add(options, option);
    options.fault ??= fault;
  }
  return options;
}

export function helperOptionNames(): string[] {
  return [...OPTIONS]
    .filter(([, { actor }]) => actor === 'kernel' || actor === 'helper')
    .map(([name]) => name);
}
