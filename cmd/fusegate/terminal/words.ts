/** Rewrites the forms of a command line that yargs would misread. */

/** yargs fills no positional from what follows "--", and there it can only be a path. */
function withPathsMarked(words: readonly string[]): string[] {
  const end = words.includes('--') ? words.indexOf('--') : words.length;
  return [
    ...words.slice(0, end),
    ...words.slice(end + 1).map((path) => (path.startsWith('/') ? path : `./${path}`)),
  ];
}

/** yargs would take the value in `--since -2h` for the flags -2 and -h. */
function withAgesJoined(words: readonly string[]): string[] {
  const joins = (i: number): boolean =>
    /^--(since|until)$/.test(words[i] ?? '') && /^-[\d.]/.test(words[i + 1] ?? '');
  return words.flatMap((word, i) =>
    joins(i - 1) ? [] : [joins(i) ? `${word}=${words[i + 1] ?? ''}` : word],
  );
}

/** `-oallow_other`, as FUSE programs take it. */
function splitOptions(word: string): string[] {
  const [, flags, list] = /^(-v?o)([^=].*)/s.exec(word) ?? [];
  return flags && list && word !== '-options' ? [flags, list] : [word];
}

export function usualWords(given: readonly string[]): string[] {
  if (given.includes('--get-yargs-completions')) return [...given];
  const words = withAgesJoined(withPathsMarked(given));
  if (words[0] === 'help') return [...words.slice(1), '--help'];
  return words[0] === 'check' ? words.flatMap(splitOptions) : words;
}

/**
 * yargs reads `-with` as four flags, the last of which shows the help, with the exit status that
 * means yes. In its place it gets a flag that no command has.
 */
export function withoutHiddenHelp(word: string): string {
  return /^-(?!help$)(?=[a-zA-Z]{3})[^=]*[hV]/.test(word) ? '--unknown' : word;
}
