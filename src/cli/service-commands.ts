import type { Command } from 'commander';
import { addEnforcementCommands } from './calls/enforcement.js';
import { addCallsCommand } from './calls/export.js';
import { addCatalogCommand } from './catalog/command.js';
import { addToolsCommand } from './catalog/tools-command.js';
import { addAuditCommand } from './commands/audit.js';
import { addBackupCommands } from './commands/backup.js';
import { addCheckCommand } from './commands/check.js';
import { addExceptionsCommand } from './commands/exceptions.js';
import { addServeCommand } from './commands/serve.js';
import { addTokenCommand } from './commands/token.js';
import { addDoctorCommand } from './doctor/command.js';
import { addGroupsCommand } from './groups/command.js';
import { addOwnersCommand } from './commands/owners.js';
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
