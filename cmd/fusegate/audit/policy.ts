/** The audit of the policy files. */
import { error, warning, type Finding } from '../../../policy/finding';
import { libfuseFindings, policyFindings } from '../../../policy/policy-findings';
import type { Policy } from '../../../policy/settings';
import { namesIn, orElse, statsOf } from '../../system/files';
import { findAccount, numericId } from '../../accounts/names';
import { CONF_FILE } from '../../installation/paths';
import { readLimited, type PolicyPaths } from '../../rules/policy-files';
import { onlyRootWrites } from '../../installation/trust';

function writableConf(file: string): Finding[] {
  const stats = file === CONF_FILE ? statsOf(file) : undefined;
  if (!stats || onlyRootWrites(stats)) return [];
  const cure = `run: chown root ${file} && chmod go-w ${file}`;
  return [error('conf-writable', file, 'others than root can write to it', cure)];
}

function ignoredFiles(folder: string): Finding[] {
  return namesIn(folder)
    .filter((name) => !/\.conf$|^\.|^README|~$|\.(dpkg-\w+|rpm\w+|bak|disabled)$/.test(name))
    .map((name) =>
      warning(
        'rule-file-ignored',
        `${folder}/${name}`,
        'this file is not read',
        "end its name with '.conf', or remove it",
      ),
    );
}

export function auditPolicy(policy: Policy, paths: PolicyPaths): Finding[] {
  const ids = new Map(
    policy.sections.flatMap((section) => {
      const { kind, name } = section;
      return kind === 'default'
        ? []
        : [[section, numericId(name) ?? findAccount(kind, name)?.id] as const];
    }),
  );
  return [
    ...policyFindings(policy, ids),
    ...orElse(() => libfuseFindings(readLimited(paths.conf).bytes, paths.conf), []),
    ...writableConf(paths.conf),
    ...ignoredFiles(paths.rules),
  ];
}
