/** `fusegate audit`. */
import type { Finding } from '../../../policy/finding';
import { pathsOf, readPolicy, type Drafts, type ReadPolicy } from '../policy/policy-source';
import { print, printJson, type Status } from '../terminal/output';
import { draftFindings } from './drafts';
import { newFindings, printFindings, reaches } from './findings';
import { auditFstab, FSTAB } from './fstab';
import { auditHelpers } from './helpers';
import { auditMounts } from './mounts';
import { auditPolicy } from './policy';

export const AUDIT_PARTS = ['policy', 'fstab', 'mounts', 'helpers'] as const;
export type Part = (typeof AUDIT_PARTS)[number];

export interface AuditRequest extends Drafts {
  fstab?: string;
  user?: string;
  only?: Part[];
  search?: string[];
  failOn?: Finding['severity'];
  json?: boolean;
}

export function audit(request: AuditRequest): Status {
  const policy = readPolicy(request);
  // Drafts may be tested on any machine, whose own helpers are beside the point.
  const drafts = [request.conf, request.rules, request.fstab, request.with];
  const drafting = drafts.some((path) => path !== undefined);
  const parts =
    request.only ?? AUDIT_PARTS.filter((part) => part !== 'helpers' || !drafting || request.search);
  // A faulty line in fstab must not keep a sound rule file from being put in place.
  const dueToDraft = (look: (policy: ReadPolicy) => Finding[]): Finding[] =>
    request.with === undefined
      ? look(policy)
      : newFindings(look(readPolicy({ ...request, with: undefined })), look(policy));
  const run: Record<Part, () => Finding[]> = {
    policy: () => [...auditPolicy(policy, pathsOf(request)), ...draftFindings(request)],
    fstab: () =>
      request.fstab === undefined
        ? dueToDraft((rules) => auditFstab(FSTAB, rules, request.user))
        : auditFstab(request.fstab, policy, request.user),
    mounts: () => dueToDraft(auditMounts),
    helpers: () => auditHelpers(request.search ?? []),
  };
  const findings = parts.flatMap((part) => run[part]());
  if (request.json) {
    printJson(findings);
  } else {
    printFindings(findings);
    const count = findings.length === 1 ? '1 finding' : `${findings.length || 'No'} findings`;
    print(`${count} in: ${parts.join(', ')}\n`);
  }
  return reaches(findings, request.failOn ?? 'warning') ? 1 : 0;
}
