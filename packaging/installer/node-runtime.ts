/** The Node.js that the helper will start. Whoever can change it can change the policy. */
import { readFileSync, realpathSync } from 'node:fs';
import { NODE_FILE } from '../../cmd/shared/paths';
import { isRecentNode, weakLinkOf } from '../../cmd/shared/trust';
import { ask, putFile, putLink, step, type Run } from './actions';

export function vetNode(given: string, copy: boolean): string {
  const version = ask(given, '--version');
  if (!version || !isRecentNode(version)) {
    throw new Error(`${given} is not Node.js 20.19 or later; name one that is with --node`);
  }
  const weak = copy ? undefined : weakLinkOf(given);
  if (weak) {
    throw new Error(
      `users other than root can change ${weak}, and so the Node.js at ${given}; ` +
        "add --copy-node to install a root-owned copy (the way for nvm), or name the system's with --node",
    );
  }
  return realpathSync(given);
}

export function installNode(run: Run, node: string, copy: boolean): void {
  const path = run.destdir + NODE_FILE;
  if (node === path) return;
  step(run, copy ? `copy ${node} to ${path}` : `link ${path} to ${node}`, () => {
    if (copy) putFile(path, readFileSync(node), 0o755);
    else putLink(path, node);
  });
}
