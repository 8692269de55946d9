#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, Help } from 'commander';
import { addGatewayCommand } from './gateway/command.js';
import { errorLine } from './output.js';
import { refuseRepeatedOptions } from './repeated-options.js';

const { version, description } = JSON.parse(
  readFileSync(new URL('../../package.json', import.meta.url), 'utf8'),
) as Record<'version' | 'description', string>;

const program = new Command('grantline')
  .description(description)
  .version(version)
  // Otherwise `check --subject --version` would print the version and exit as if allowed.
  .enablePositionalOptions()
  .configureHelp({
    optionDescription: (option) => `${new Help().optionDescription(option)}${option.mandatory ? ' (required)' : ''}`,
  });
// The gateway runs apart from the service, and loads none of its code.
if (process.argv[2] !== 'gateway') (await import('./service-commands.js')).addServiceCommands(program);
addGatewayCommand(program);
refuseRepeatedOptions(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(errorLine(error));
  process.exitCode = 1;
}
