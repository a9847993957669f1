/** The Node.js that the helper will start. Whoever can change it can change the policy. */
import { readFileSync, realpathSync } from 'node:fs';
import { NODE_FILE, SYSTEM_PATH } from '../../cmd/installation/paths';
import { findProgram } from '../../cmd/system/programs';
import { barrierTo, isRecentNode, weakLinkOf } from '../../cmd/installation/trust';
import { ask, putFile, putLink, step, type Run } from './actions';

function runsAsNode(path: string): boolean {
  return isRecentNode(ask(path, '--version') ?? '');
}

function whyUnfit(node: string): string | undefined {
  const [weak, barrier] = [weakLinkOf(node), barrierTo(node)];
  if (weak) return `users other than root can change ${weak}, and so the Node.js at ${node}`;
  return barrier && `${barrier} keeps users from running the Node.js at ${node}`;
}

/** Runs it only once it is known to be root's, or the caller has vouched for it with `copy`. */
export function vetNode(given: string, copy: boolean): string {
  const node = findProgram(given, SYSTEM_PATH);
  const unfit = node && !copy && whyUnfit(node);
  if (unfit) {
    throw new Error(
      `${unfit}; add --copy-node to install a root-owned copy (the way for nvm), ` +
        "or name the system's with --node",
    );
  }
  if (!node || !runsAsNode(node)) {
    throw new Error(`${given} is not Node.js 18 or later; name one that is with --node`);
  }
  return realpathSync(node);
}

function tryCopy(draft: string): void {
  if (runsAsNode(draft)) return;
  throw new Error("the copy does not run; give --node what 'node -p process.execPath' prints");
}

export function installNode(run: Run, node: string, copy: boolean): void {
  const path = run.destdir + NODE_FILE;
  if (node === path) return;
  step(run, copy ? `copy ${node} to ${path}` : `link ${path} to ${node}`, () => {
    if (copy) putFile(path, readFileSync(node), 0o755, tryCopy);
    else putLink(path, node);
  });
}
