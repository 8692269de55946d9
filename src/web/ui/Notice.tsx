import { CheckCircledIcon, CrossCircledIcon, ExclamationTriangleIcon, InfoCircledIcon } from '@radix-ui/react-icons';
import { Button } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { ApiError } from '../api/request.js';
import { isExpiry } from '../session/session.js';

const TONES = {
  info: { color: 'gray', Icon: InfoCircledIcon },
  success: { color: 'green', Icon: CheckCircledIcon },
  warning: { color: 'amber', Icon: ExclamationTriangleIcon },
  error: { color: 'red', Icon: CrossCircledIcon },
};

interface Props {
  tone: keyof typeof TONES;
  /** Read out as soon as it appears. */
  urgent?: boolean;
  action?: ReactNode;
  children: ReactNode;
}

export function Notice({ tone, urgent, action, children }: Props): ReactNode {
  const { color, Icon } = TONES[tone];
  return (
    <div className="notice" data-accent-color={color} role={urgent ? 'alert' : undefined}>
      <Icon aria-hidden />
      <div className="notice-text">{children}</div>
      {action}
    </div>
  );
}

export function ErrorNotice({ error, onRetry }: { error: Error | null; onRetry?: () => void }): ReactNode {
  if (!error) return null;
  const signedOut = error instanceof ApiError && error.code === 'UNAUTHENTICATED' && isExpiry(error.message);
  const retry = onRetry && (
    <Button type="button" size="1" variant="soft" color="red" onClick={onRetry}>
      Try again
    </Button>
  );
  return (
    <Notice tone="error" urgent action={retry}>
      {signedOut ? 'Your sign-in had expired, so nothing was done. Try again once you have signed in.' : error.message}
    </Notice>
  );
}
