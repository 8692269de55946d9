import type { Command } from 'commander';

/** These say whom or what a command is about, so someone who gives two means both. */
const SELECTORS = /^(server|subject|email|role|from-\w+|to|tool|outcome|actor|action|status|upstream|config)$/;
/** Scripts written for the first release may rely on the last value winning. */
const RELEASED = /^(token|check|audit export|tools import|exceptions (import|export)|catalog (apply|export))$/;

/** Commander keeps an option's last value in silence: `users suspend --email A --email B` would leave A alone. */
export function refuseRepeatedOptions(command: Command, path: string[] = []): void {
  for (const name of command.options.map((option) => option.name()).filter((name) => SELECTORS.test(name))) {
    const values = new Set<string>();
    command.on(`option:${name}`, (value: string) => {
      if (values.add(value).size === 1) return;
      if (RELEASED.test(path.join(' '))) console.error(`warning: --${name} takes one value; only the last counts.`);
      else command.error(`error: --${name} takes one value; run the command once for each.`);
    });
  }
  for (const subcommand of command.commands) refuseRepeatedOptions(subcommand, [...path, subcommand.name()]);
}
