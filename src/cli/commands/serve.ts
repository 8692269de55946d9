import type { Command } from 'commander';

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('run the server; PORT, DATABASE_URL and other variables configure it (docs/settings.md)')
    .option('--demo', 'serve sample data from .grantline-demo, apart from real data')
    // Loaded on demand, so that the other commands start quickly.
    .action(async ({ demo = false }: { demo?: boolean }) => (await import('../serve.js')).serve(demo));
}
