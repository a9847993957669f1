/** The audit of drafts' modes. Configuration tools and `cp -p` put a file in place with its mode. */
import { shellQuote } from '../../../conf/text';
import { error, type Finding } from '../../../policy/finding';
import { RULES_DIR } from '../../installation/paths';
import { statsOf } from '../../system/files';
import { ruleFilesAt, type Drafts } from '../policy/policy-source';
import { accountCanRead } from '../users/identity';

function modeFinding(file: string, forbidden: number): Finding[] {
  const stats = statsOf(file);
  if (!stats?.isFile() || (accountCanRead(stats) && !(stats.mode & forbidden))) return [];
  const [id, fault] = accountCanRead(stats)
    ? ['draft-writable', 'its group could write to it']
    : ['draft-unreadable', 'the fusegate account could not read it'];
  const mode = (stats.mode & 0o777).toString(8);
  const message = `if it is installed with its mode, ${mode}, ${fault}, and no user could mount`;
  return [error(id, file, message, `run: chmod 644 ${shellQuote(file)}`)];
}

/** A directory of drafts is often a checkout, where files are group-writable and that means nothing. */
export function draftFindings(drafts: Drafts): Finding[] {
  const { rules = RULES_DIR } = drafts;
  return [
    ...(rules === RULES_DIR ? [] : ruleFilesAt(rules)).flatMap((file) => modeFinding(file, 0)),
    ...(drafts.with ?? []).flatMap((file) => modeFinding(file, 0o020)),
  ];
}
