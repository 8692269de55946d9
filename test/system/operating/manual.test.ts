import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Command } from 'commander';
import { expect, test } from 'vitest';
import { addGatewayCommand } from '../../../src/cli/gateway/command.js';
import { addServiceCommands } from '../../../src/cli/service-commands.js';
import { LIMITS } from '../../../src/platform/limits.js';
import { VARIABLES } from '../../../src/settings.js';

const UNITS: Record<string, number> = { KB: 1024, MB: 1024 * 1024 };

const read = (path: string) => readFileSync(path, 'utf8');
const filesIn = (folder: string, name: RegExp) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((path) => name.test(path))
    .map((path) => join(folder, path));
const withoutCode = (page: string) => read(page).replace(/```.*?```/gs, '');
const sectionOf = (page: string, heading: string) =>
  read(page)
    .split('\n## ')
    .find((text) => text.startsWith(`${heading}\n`))!;

const DOCS = filesIn('docs', /\.md$/);
const PAGES = ['README.md', ...DOCS];

/** Every command that does something, by its words, such as `users lift`. */
function commands() {
  const program = new Command().enablePositionalOptions();
  addServiceCommands(program);
  addGatewayCommand(program);
  const leaves = (command: Command, words: string[]): [string, Command][] =>
    command.commands.length > 0
      ? command.commands.flatMap((child) => leaves(child, [...words, child.name()]))
      : [[words.join(' '), command]];
  return leaves(program, []);
}

test('the manual has every limit, with its value', () => {
  const limits = sectionOf('docs/settings.md', 'Limits').matchAll(/`(\w+)` (\d[\d,]*)(?: ([KM]B))?/g);
  const documented = [...limits].map(([, name, amount, unit]) => [
    name,
    Number(amount!.replaceAll(',', '')) * (UNITS[unit!] ?? 1),
  ]);
  expect(Object.fromEntries(documented)).toEqual(LIMITS);
});

test('the manual has every setting, with its default', () => {
  const cells = sectionOf('docs/settings.md', 'Settings').matchAll(/^\| `(\w+)` *\|([^|]*)\|/gm);
  const rows = [...cells].map(([, name, value]) => [name!, value!.trim()] as const);
  expect(rows.map(([name]) => name)).toEqual(Object.keys(VARIABLES.shape));
  const defaults = rows.filter(([, text]) => text.startsWith('`')).map(([name, text]) => [name, text.slice(1, -1)]);
  expect(VARIABLES.parse(Object.fromEntries(defaults))).toEqual(VARIABLES.parse({}));
});

test('the manual lists every command', () => {
  const [table] = /^\|.*?\n\n/ms.exec(read('docs/cli.md'))!;
  const listed = [...table.matchAll(/`([^`]+)`/g)].map(([, words]) => words);
  const existing = commands().map(([words]) => words);
  expect(listed.sort()).toEqual(existing.sort());
});

test('each command that the manual shows exists, with those options', () => {
  const known = commands();
  const shown = PAGES.flatMap((page) => [
    ...read(page)
      .replaceAll('\\\n', '')
      .matchAll(/(?<=^|[`(]|npx |=\S+ )grantline ([a-z][^`|)#\n]*)/gm),
  ]).map(([, line]) => line!.split(' -- ')[0]!);
  expect(shown.length).toBeGreaterThan(30);

  const isRight = (line: string) => {
    const command = known.find(([words]) => `${line} `.startsWith(`${words} `))?.[1];
    const flags = ['--help', ...(command?.options.flatMap(({ short, long }) => [short, long]) ?? [])];
    return command && (line.match(/(?<= )--?[a-z][\w-]*/g) ?? []).every((flag) => flags.includes(flag));
  };
  expect(shown.filter((line) => !isRight(line))).toEqual([]);
});

test('every link leads to a file and a heading that exist', () => {
  const anchorsOf = (page: string) =>
    [...withoutCode(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title!
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = PAGES.flatMap((page) =>
    [...withoutCode(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test("the README's index has every page, and the source names no other", () => {
  const pagesIn = (text: string) => text.match(/(?<![\w/])docs\/[\w-]+\.md/g) ?? [];
  expect(pagesIn(sectionOf('README.md', 'Manual')).sort()).toEqual([...DOCS].sort());

  const sources = ['src', 'examples', 'bench'].flatMap((folder) => filesIn(folder, /\.(tsx?|js)$/));
  expect(DOCS).toEqual(expect.arrayContaining([...new Set(sources.flatMap((path) => pagesIn(read(path))))]));
});
