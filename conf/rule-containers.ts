/** What a container's section may be called, and what it cannot say. */
import type { ContainerSection } from './rule-file';

/** The name becomes a directory's, and part of a socket's address. */
export function faultInContainerName(name: string): string | undefined {
  return /^\w[\w.-]{0,47}$/.test(name)
    ? undefined
    : "use up to 48 letters, digits, '_', '.' and '-', with neither '.' nor '-' in front";
}

/** The host's accounts say nothing about a container's, so its users have no name and no home. */
export function treeByAccount({ entries }: ContainerSection): string | undefined {
  const byAccount = /^~|%u|\$(\{(USER|LOGNAME)\}|(USER|LOGNAME)(?!\w))/;
  return entries.mountpoints?.value.find((tree) => byAccount.test(tree.replaceAll('%%', '')));
}
