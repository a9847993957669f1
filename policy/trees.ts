/** The trees of a `mountpoints` rule. */

export interface Subject {
  uid: number;
  name?: string;
  home?: string;
}

export function componentsOf(path: string): string[] {
  return path.split('/').filter((part) => part !== '' && part !== '.');
}

/** By whole components: /media/al does not hold /media/alice. */
export function isWithin(path: string, tree: string): boolean {
  const parts = componentsOf(path);
  return path.startsWith('/') && componentsOf(tree).every((part, i) => part === parts[i]);
}

export function needsAccount(written: string): boolean {
  return written.startsWith('~') || written.replaceAll('%%', '').includes('%u');
}

/** Undefined if the account lacks what the tree needs. A home of "/" must not mean anywhere. */
export function expandTree(written: string, { uid, name, home }: Subject): string | undefined {
  const fromHome = written.startsWith('~');
  if (fromHome && !(home?.startsWith('/') && componentsOf(home).length)) return undefined;
  if (needsAccount(written) && (!name || /^\.\.?$|\//.test(name))) return undefined;
  const rest = written
    .slice(fromHome ? 1 : 0)
    .replace(/%[uU%]/g, (mark) => (mark === '%u' ? (name ?? '') : mark === '%U' ? `${uid}` : '%'));
  return `/${componentsOf(`${fromHome ? (home ?? '') : ''}/${rest}`).join('/')}`;
}

const VARIABLE = /\$(?:\{(USER|LOGNAME|UID)\}|(USER|LOGNAME|UID)(?!\w))/g;

/** `$USER` as `%u`, and `$UID` as `%U`. */
export function withPlaceholders(written: string): string {
  return written.replace(VARIABLE, (variable) => (variable.includes('UID') ? '%U' : '%u'));
}

/** The tree up to the end of its first component that has a variable. Undefined without one. */
export function upToVariable(written: string): string | undefined {
  const at = written.search(VARIABLE);
  if (at < 0) return undefined;
  const end = written.indexOf('/', at);
  return end < 0 ? written : written.slice(0, end);
}

/** The directory that is the same for every user. A tree in the home has none. */
export function fixedPartOf(tree: string): string | undefined {
  if (tree.startsWith('~')) return undefined;
  const parts = componentsOf(tree);
  const own = parts.findIndex((part) => part.replaceAll('%%', '').includes('%'));
  return `/${parts.slice(0, own < 0 ? undefined : own).join('/')}`.replaceAll('%%', '%');
}
