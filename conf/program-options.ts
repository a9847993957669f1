/** Sorts the options that people give a FUSE program, as the program and its library would. */
import { toOption, type Option } from './option-string';
import { OPTIONS, specOf } from './option-table';
import { likelySpelling } from './spelling';

/** Plain words that mount(8) or a common filesystem takes as an option. */
const OTHERS_WORDS =
  'reconnect passive slave fakeroot nosyslog nobackup readonly noacl acl multithreaded nomand mand loop silent loud shared private bind reverse verbose nocheckroot nosave noprealloc serialize quiet recover norecover permissions inherit compression nocompression usermapping';

export function isOthersWord(word: string): boolean {
  return OTHERS_WORDS.split(' ').includes(word);
}

/** The known option that this one is probably a slip for. */
export function misspelling({ name }: Option): string | undefined {
  const unknown = !specOf(name) && name.length > 3 && !isOthersWord(name);
  return unknown ? likelySpelling(name, [...OPTIONS.keys()]) : undefined;
}

type Taker = 'helper' | 'library' | 'mount' | 'program';

/**
 * Filesystems define their own options, so no list of them can be complete. What looks like a slip,
 * or is a plain word that no one is known to take, is left to the helper, which refuses it.
 */
function takerOf(option: Option): Taker {
  const spec = specOf(option.name);
  if (!spec) {
    const plausible = isOthersWord(option.text) || /.[=_.-]|^[A-Z][a-z]+[A-Z]/.test(option.text);
    return plausible && !misspelling(option) ? 'program' : 'helper';
  }
  if (spec.actor === 'mount' || spec.actor === 'mount.fuse') return 'mount';
  return spec.actor === 'kernel' || spec.actor === 'helper' || spec.who === 'root'
    ? 'helper'
    : 'library';
}

const NOTES: Record<Exclude<Taker, 'helper'>, string> = {
  program: "the FUSE program's own",
  library: "the FUSE library's own",
  mount: 'for mount(8) and fstab',
};

export interface SortedOptions {
  /** The option string that reaches the helper. */
  passed: string;
  /** What became of the others. They give names only, since a value may be a password. */
  notes: string[];
}

export function sortProgramOptions(text: string): SortedOptions {
  const passed: string[] = [];
  const notes = new Set<string>();
  for (const option of (text.match(/(?:\\.|[^,])+/gs) ?? []).map(toOption)) {
    const taker = takerOf(option);
    if (option.text === 'allow_root') {
      passed.push('allow_other');
      notes.add('allow_root is judged as allow_other, which the FUSE library turns it into');
    } else if (taker === 'helper') {
      passed.push(option.text);
    } else {
      notes.add(`${option.name} is taken to be ${NOTES[taker]}; the helper never sees it`);
    }
  }
  return { passed: passed.join(','), notes: [...notes] };
}
