/** Finds the processes that keep a mount busy. This runs as the caller, and sees only theirs. */
import { isWithin } from '../../policy/trees';
import { linkOf, namesIn, processIds, textOf } from '../system/files';
import { ownId } from '../system/process';

const SHOWN = 10;
/** A process that made itself undumpable, as ssh-agent does, is closed even to its own user. */
const NONE_FOUND =
  'found no process that holds it; it may be one that you cannot inspect, or a mount inside it';

/** Links are read and never followed, so a hung filesystem cannot hold this up. */
function useOf(pid: number, tree: string): string | undefined {
  const holds = (link: string): boolean => isWithin(linkOf(`/proc/${pid}/${link}`) ?? '', tree);
  const holdsAny = (folder: string): boolean =>
    namesIn(`/proc/${pid}/${folder}`).some((name) => holds(`${folder}/${name}`));
  if (holds('cwd') || holds('root')) return 'works in a directory there';
  if (holdsAny('fd')) return 'has a file open there';
  return holds('exe') || holdsAny('map_files') ? 'runs or maps a file from there' : undefined;
}

export function holderLines(mountpoint: string): string[] {
  const lines = processIds().flatMap((pid) => {
    const use = pid === ownId('parent') ? undefined : useOf(pid, mountpoint);
    return use ? [`process ${pid} (${textOf(`/proc/${pid}/comm`)?.trim() ?? '?'}) ${use}`] : [];
  });
  if (!lines.length) return [NONE_FOUND];
  return lines.length > SHOWN
    ? [...lines.slice(0, SHOWN), `and ${lines.length - SHOWN} more`]
    : lines;
}
