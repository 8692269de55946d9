import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

// A folder of src/ may import only the folders listed for it.
const MAY_IMPORT = {
  cli: ['http', 'graphql', 'auth', 'services', 'formats', 'db', 'rules'],
  web: [],
  mcp: [],
  http: ['graphql', 'auth', 'services', 'formats', 'db', 'rules'],
  graphql: ['auth', 'services', 'formats', 'db', 'rules'],
  auth: ['services', 'rules'],
  services: ['formats', 'db', 'rules'],
  formats: ['rules'],
  db: ['rules'],
  rules: [],
};

const layers = Object.entries(MAY_IMPORT).map(([layer, allowed]) => {
  const others = Object.keys(MAY_IMPORT).filter((name) => name !== layer && !allowed.includes(name));
  const patterns = others.map((name) => ({
    regex: `^(\\.\\./)+${name}/`,
    message: `src/${layer} must not depend on src/${name}.`,
  }));
  return { files: [`src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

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
