/**
 * Arguments as getopt_long(3) takes them, with its error messages. yargs-parser will not do: it
 * knows no prefixes, loses the order of flags, and will not take a value that starts with a dash.
 */

export interface Flag<Name extends string = string> {
  long: Name;
  short?: string;
  value?: 'required' | 'optional';
}

export type Token<Name extends string> =
  | { kind: 'flag'; name: Name; value?: string }
  | { kind: 'operand'; index: number }
  | { kind: 'error'; message: string };

function longFlag<Name extends string>(
  word: string,
  flags: readonly Flag<Name>[],
  next: () => string | undefined,
): Token<Name> {
  const [given = '', ...rest] = word.slice(2).split('=');
  const exact = flags.filter(({ long }) => long === given);
  const matches = exact.length ? exact : flags.filter(({ long }) => long.startsWith(given));
  const [flag] = matches;
  const error = (message: string): Token<Name> => ({ kind: 'error', message });
  if (!flag) return error(`unrecognized option '${word}'`);
  if (matches.length > 1) {
    const names = matches.map(({ long }) => `'--${long}'`).join(' ');
    return error(`option '${word}' is ambiguous; possibilities: ${names}`);
  }
  if (rest.length && !flag.value) return error(`option '--${flag.long}' doesn't allow an argument`);
  const value = rest.length ? rest.join('=') : flag.value === 'required' ? next() : undefined;
  if (flag.value === 'required' && value === undefined) {
    return error(`option '--${flag.long}' requires an argument`);
  }
  return { kind: 'flag', name: flag.long, value };
}

function shortFlags<Name extends string>(
  word: string,
  flags: readonly Flag<Name>[],
  next: () => string | undefined,
): Token<Name>[] {
  const tokens: Token<Name>[] = [];
  for (let at = 1; at < word.length; at++) {
    const letter = word.charAt(at);
    const flag = flags.find(({ short }) => short === letter);
    if (!flag) return [...tokens, { kind: 'error', message: `invalid option -- '${letter}'` }];
    if (flag.value) {
      const value = word.slice(at + 1) || next();
      return value === undefined
        ? [...tokens, { kind: 'error', message: `option requires an argument -- '${letter}'` }]
        : [...tokens, { kind: 'flag', name: flag.long, value }];
    }
    tokens.push({ kind: 'flag', name: flag.long });
  }
  return tokens;
}

/** `argv[0]` is the program's name. An operand is given by its index in `argv`. */
export function getopt<Name extends string>(
  argv: readonly string[],
  flags: readonly Flag<Name>[],
): Token<Name>[] {
  const tokens: Token<Name>[] = [];
  let index = 1;
  const next = (): string | undefined => argv[++index];
  for (let ended = false; index < argv.length; index++) {
    const word = argv[index] ?? '';
    if (ended || word === '-' || !word.startsWith('-')) tokens.push({ kind: 'operand', index });
    else if (word === '--') ended = true;
    else if (word.startsWith('--')) tokens.push(longFlag(word, flags, next));
    else for (const token of shortFlags(word, flags, next)) tokens.push(token);
  }
  return tokens;
}
