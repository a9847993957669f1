/** The commands of `fusegate`, in the order of its help. */
import { addAuditCommand } from './audit/commands';
import { addContainerCommands } from './containers/commands';
import { addDoctorCommand } from './doctor/commands';
import { addEditCommand } from './edit/commands';
import { addLogCommand } from './log/commands';
import { addMountCommands } from './mounts/commands';
import { addPolicyCommands } from './policy/commands';
import { addSetupCommands } from './setup/commands';
import type { Parser } from './terminal/flags';

const GROUPS = [
  addPolicyCommands,
  addEditCommand,
  addAuditCommand,
  addLogCommand,
  addMountCommands,
  addDoctorCommand,
  addContainerCommands,
  addSetupCommands,
];

export function addCommands(parser: Parser): Parser {
  return GROUPS.reduce((extended, add) => add(extended), parser);
}
