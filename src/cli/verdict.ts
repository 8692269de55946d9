import type { Command } from 'commander';
import { errorLine } from './output.js';

const EXIT = { yes: 0, no: 1, error: 2 };

/** Makes a command's answer its exit code. No error, not even a mistyped option, may pass for a no. */
export function withVerdict<Argument, Options>(
  command: Command,
  decide: (argument: Argument, options: Options) => Promise<boolean>,
): void {
  command
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : EXIT.error))
    .action(async (argument: Argument, options: Options) => {
      try {
        process.exitCode = (await decide(argument, options)) ? EXIT.yes : EXIT.no;
      } catch (error) {
        command.error(errorLine(error));
      }
    });
}
