import type { Command } from 'commander';
import { addEnforcementCommands } from './calls/enforcement.js';
import { addCatalogCommand } from './catalog/command.js';
import { addToolsCommand } from './catalog/tools-command.js';
import { addBackupCommands } from './commands/backup.js';
import { addCheckCommand } from './commands/check.js';
import { addOwnersCommand } from './commands/owners.js';
import { addServeCommand } from './commands/serve.js';
import { addTokenCommand } from './commands/token.js';
import { addDoctorCommand } from './doctor/command.js';
import { addExceptionsCommand } from './exceptions/command.js';
import { addGroupsCommand } from './groups/command.js';
import { addAuditCommand } from './logs/audit.js';
import { addCallsCommand } from './logs/calls.js';
import { addUsersCommand } from './people/command.js';
import { addRequestsCommand } from './requests/command.js';

/** Every command that runs the service or administers it. */
export function addServiceCommands(program: Command): void {
  addServeCommand(program);
  addTokenCommand(program);
  addCheckCommand(program);
  addDoctorCommand(program);
  addExceptionsCommand(program);
  addUsersCommand(program);
  addGroupsCommand(program);
  addOwnersCommand(program);
  addRequestsCommand(program);
  addCatalogCommand(program);
  addToolsCommand(program);
  addAuditCommand(program);
  addCallsCommand(program);
  addEnforcementCommands(program);
  addBackupCommands(program);
}
