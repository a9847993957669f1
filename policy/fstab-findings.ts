/** Findings on the options of an fstab line. Filesystems define their own, so most unknown ones pass. */
import { fitsType, splitForMount, type Option } from '../conf/option-string';
import { OPTIONS, specOf, type ValueType } from '../conf/option-table';
import { isOthersWord, misspelling } from '../conf/program-options';
import { likelySpelling } from '../conf/spelling';
import { error, warning, type Finding } from './finding';

const WANTED: Record<ValueType, string> = {
  none: 'no value',
  integer: 'a whole number',
  octal: 'an octal number, such as 022',
  seconds: 'a number of seconds',
  text: 'a value',
  'optional text': 'any value',
};

const OPPOSITES = [
  ['allow_other', 'allow_root'],
  ['auto', 'noauto'],
  ['user', 'nouser'],
  ['async_read', 'sync_read'],
  ['rellinks', 'norellinks'],
  ['direct_io', 'kernel_cache'],
];

/** Does `next` look more like the rest of `option`'s value than like an option? */
function continuesValue(option: Option, next: Option): boolean {
  if (option.value === undefined || specOf(next.name) || misspelling(next)) return false;
  if (/[/:@ ]|^c?\d+$/.test(next.name)) return true;
  const takesText = specOf(option.name)?.value === 'text';
  return takesText && /^[a-z\d]+$/i.test(next.text) && !isOthersWord(next.text);
}

function ofOneOption(option: Option, next: Option | undefined, place: string): Finding[] {
  const { text, name, value } = option;
  const spec = specOf(name);
  const likely = misspelling(option);
  if (likely) {
    return [
      warning(
        'fstab-option-misspelt',
        place,
        `'${name}' is no known option`,
        `did you mean '${likely}'?`,
      ),
    ];
  }
  if (text.replace(/\\.|"[^"]*"/gs, '').includes('"')) {
    return [error('fstab-option-malformed', place, `'${text}' has an open quote`, 'close it')];
  }
  // mount(8) turns names in uid= and gid= into numbers, and a filesystem may have a group=.
  const tolerated = /^(uid|gid|group|owner)=./.test(text);
  if (spec && !fitsType(value, spec.value) && !tolerated) {
    return [
      error(
        'fstab-option-malformed',
        place,
        `'${text}' is malformed`,
        `${name} takes ${WANTED[spec.value]}`,
      ),
    ];
  }
  if (!next || !continuesValue(option, next)) return [];
  const message = `the comma after '${text}' makes '${next.text}' an option of its own`;
  return [
    warning(
      'fstab-unescaped-comma',
      place,
      message,
      `if it is part of the value, write ${text}\\,${next.text}`,
    ),
  ];
}

function clash(a: Option, b: Option): boolean {
  const [first, second] = [specOf(a.name), specOf(b.name)];
  if (first?.flag && first.flag.bit === second?.flag?.bit)
    return first.flag.set !== second.flag.set;
  if (a.name === b.name)
    return first !== undefined && first.actor !== 'mount' && a.value !== b.value;
  return OPPOSITES.some((pair) => pair.includes(a.text) && pair.includes(b.text));
}

function contradictions(options: readonly Option[], place: string): Finding[] {
  const known = [
    ...new Map(options.filter(({ name }) => OPTIONS.has(name)).map((o) => [o.text, o])).values(),
  ];
  return known.flatMap((option, i) => {
    const other = known.slice(0, i).find((earlier) => clash(earlier, option));
    if (!other) return [];
    const report = option.name.startsWith('allow_') ? error : warning;
    const message = `'${other.text}' and '${option.text}' contradict each other`;
    return [report('fstab-option-conflict', place, message, 'keep one of them')];
  });
}

export function optionFindings(text: string, place: string): Finding[] {
  const options = splitForMount(text);
  return [
    ...options.flatMap((option, i) => ofOneOption(option, options[i + 1], place)),
    ...contradictions(options, place),
  ];
}

/** The FUSE type that was probably meant by one that is none, such as fuse-bindfs or fues.sshfs. */
export function intendedType(type: string): string | undefined {
  const isFuse = (word: string): boolean => likelySpelling(word, ['fuse']) !== undefined;
  const [, first = '', rest] = /^([a-z]*)(?:[^a-z](.*))?$/is.exec(type) ?? [];
  if (type === 'fusectl') return undefined;
  if (isFuse(first)) return rest ? `fuse.${rest}` : 'fuse';
  const program = /^fuse(.+)$/i.exec(type)?.[1] ?? /^(.+)[._-]fuse$/i.exec(type)?.[1];
  return program && `fuse.${program}`;
}
