import type { CodegenConfig } from '@graphql-codegen/cli';

const client = (documents: string): CodegenConfig['generates'][string] => ({
  preset: 'client',
  documents: [documents, '!**/generated/**'],
  presetConfig: { fragmentMasking: false },
  config: {
    documentMode: 'string',
    enumsAsTypes: true,
    skipTypename: true,
    useTypeImports: true,
    scalars: { DateTime: 'string', JSONObject: 'Record<string, unknown>' },
  },
});

export default {
  schema: 'schema.graphql',
  emitLegacyCommonJSImports: false,
  ignoreNoDocuments: true,
  generates: {
    'src/cli/generated/': client('src/cli/**/*.ts'),
    'src/web/generated/': client('src/web/**/*.{ts,tsx}'),
    'test/generated/': client('test/**/*.ts'),
  },
} satisfies CodegenConfig;
