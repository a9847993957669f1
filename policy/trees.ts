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
