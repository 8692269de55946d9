import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

// Each module may import the platform and the modules before it.
const MODULES = [
  'callers',
  'journal',
  'servers',
  'catalog',
  'users',
  'owners',
  'audit',
  'grants',
  'login',
  'decisions',
  'provider',
  'sign-in',
  'calls',
  'review',
  'webhooks',
  'requests',
  'removals',
  'scim',
  'backup',
];
const PURE_PLATFORM = ['errors', 'identifiers', 'limits', 'lists', 'period', 'versions', 'wording'];
const PURE_LIBRARIES = ['node:util', 'lru-cache', 'fastest-levenshtein', 'uuid'];

const UP = String.raw`^(\.\./)+`;
const TOP = String.raw`(cli/|mcp/|web/|(app|schema|settings)\.js)`;
const refuse = (files, ...patterns) => ({
  files,
  rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
});

const unplaced = readdirSync(new URL('src/modules', import.meta.url)).filter((name) => !MODULES.includes(name));
if (unplaced.length > 0) throw new Error(`Give ${unplaced.join(' and ')} a place in the order of modules.`);

// A later block replaces an earlier one's options, so purity has the plain rule and the order has the typed one.
const onlyPure = (files, allowed) => ({
  files,
  rules: {
    'no-restricted-globals': ['error', 'fetch', 'process', 'console'],
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(?!(${[...PURE_LIBRARIES, ...allowed].join('|')})$)`,
            allowTypeImports: true,
            message: 'Pure rules import no I/O.',
          },
        ],
      },
    ],
  },
});
const PURE_FOR_RULES = [String.raw`.*/rules(/[\w-]+)?\.js`, String.raw`.*/platform/(${PURE_PLATFORM.join('|')})\.js`];

const layers = [
  refuse(['src/platform/**'], {
    regex: String.raw`${UP}(modules/|cli/|mcp/|web/|(app|settings)\.js)`,
    message: 'The platform knows nothing of access.',
  }),
  refuse(['src/tokens/**'], { regex: UP, message: 'The server and the guard share this, so it imports neither.' }),
  refuse(['src/web/**', 'src/mcp/**'], {
    regex: String.raw`${UP}(platform/|modules/|cli/|(app|schema|settings)\.js)`,
    message: 'The console and the guard import no server code.',
  }),
  ...MODULES.map((name, position) =>
    refuse([`src/modules/${name}/**`], {
      regex: `${UP}(modules/)?(${[TOP, ...MODULES.slice(position + 1).map((later) => `${later}/`)].join('|')})`,
      message: `The module ${name} may use only the modules before it.`,
    }),
  ),
  onlyPure(['src/modules/**/rules.ts'], PURE_FOR_RULES),
  onlyPure(['src/modules/**/rules/*.ts'], [...PURE_FOR_RULES, String.raw`\./[\w-]+\.js`]),
  onlyPure(
    PURE_PLATFORM.map((name) => `src/platform/${name}.ts`),
    PURE_PLATFORM.map((name) => String.raw`\./${name}\.js`),
  ),
];

export default defineConfig(
  { ignores: ['dist', '**/generated', '.grantline*'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { rules: { 'no-undef': 'off', '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }] } },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  layers,
);
