import { Button } from '@radix-ui/themes';
import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { request } from '../api/request.js';
import { Form } from '../forms/Form.js';
import { TextInput } from '../forms/inputs.js';
import { ErrorNotice } from '../ui/Notice.js';
import { findToken, signIn } from './session.js';
import { Viewer } from './viewer.js';

async function tryToken(text: string): Promise<void> {
  const token = findToken(text);
  if (!token) throw new Error('That is not a JWT, which has three parts with dots between them and starts with "eyJ".');
  await request(Viewer, {}, token);
  signIn(token);
}

export function TokenForm(): ReactNode {
  const [text, setText] = useState('');
  const attempt = useMutation({ mutationFn: tryToken });
  return (
    <Form onSubmit={() => attempt.mutate(text)}>
      <TextInput
        label="Admin or auditor token"
        type="password"
        placeholder="eyJhbGciOi…"
        required
        autoFocus
        value={text}
        onChange={setText}
        hint={
          <>
            Paste a JWT from your identity provider or from <code>npx grantline token</code>, or the link that the
            server printed when it started.
          </>
        }
      />
      <ErrorNotice error={attempt.error} />
      <Button loading={attempt.isPending}>Sign in</Button>
    </Form>
  );
}
