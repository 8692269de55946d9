import { Badge } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { NavLink } from 'react-router';
import { useRead } from '../../api/hooks.js';
import { formatNumber } from '../../format.js';
import { WebhookStatus } from './status.js';

/** Shown where a webhook is set, with the number of events that it has not taken. */
export function WebhooksLink(): ReactNode {
  const webhook = useRead(WebhookStatus, {}).data?.webhook;
  if (!webhook?.origin) return null;
  const failing = webhook.retrying + webhook.failed;
  return (
    <NavLink to="/webhooks">
      Webhook{' '}
      {failing > 0 && (
        <Badge color="red">
          {formatNumber(failing)}
          <span className="unseen"> failing</span>
        </Badge>
      )}
    </NavLink>
  );
}
