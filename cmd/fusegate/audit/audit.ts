/** `fusegate audit`. */
import { escapeControls, escapeText } from '../../../conf/text';
import type { Finding } from '../../../policy/finding';
import { auditFstab, FSTAB } from './fstab';
import { auditHelpers } from './helpers';
import { auditMounts } from './mounts';
import { auditPolicy } from './policy';
import { formatRow, print, printJson, type Status } from '../terminal/output';
import { pathsOf, readPolicy, type Drafts } from '../policy/policy-source';

export const AUDIT_PARTS = ['policy', 'fstab', 'mounts', 'helpers'] as const;
type Part = (typeof AUDIT_PARTS)[number];

export interface AuditRequest extends Drafts {
  fstab?: string;
  user?: string;
  only?: Part[];
  search?: string[];
  json?: boolean;
}

function show(findings: readonly Finding[], parts: readonly Part[]): void {
  const widths = [7, findings.reduce((width, { id }) => Math.max(width, id.length), 0)];
  const entries = findings.map(({ severity, id, place, message, cure }) => {
    const detail = `         ${escapeText(message)}\n         cure: ${escapeControls(cure)}\n`;
    return formatRow([severity, id, place], widths) + detail;
  });
  const count = findings.length === 1 ? '1 finding' : `${findings.length || 'No'} findings`;
  print(`${entries.join('')}${count} in: ${parts.join(', ')}\n`);
}

export function audit(request: AuditRequest): Status {
  const policy = readPolicy(request);
  // Drafts may be tested on any machine, whose own helpers are beside the point.
  const drafting = [request.conf, request.rules, request.fstab].some((path) => path !== undefined);
  const parts =
    request.only ?? AUDIT_PARTS.filter((part) => part !== 'helpers' || !drafting || request.search);
  const run: Record<Part, () => Finding[]> = {
    policy: () => auditPolicy(policy, pathsOf(request)),
    fstab: () => auditFstab(request.fstab ?? FSTAB, policy, request.user),
    mounts: () => auditMounts(policy),
    helpers: () => auditHelpers(request.search ?? []),
  };
  const findings = parts.flatMap((part) => run[part]());
  if (request.json) printJson(findings);
  else show(findings, parts);
  return findings.length ? 1 : 0;
}
