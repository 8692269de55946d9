import type { ReactNode } from 'react';
import { NavLink } from 'react-router';
import { useRead } from '../../api/hooks.js';
import { CountBadge } from '../../ui/CountBadge.js';
import { WebhookStatus } from './status.js';

/** Shown where a webhook is set, with the number of events that it has not taken. */
export function WebhooksLink(): ReactNode {
  const webhook = useRead(WebhookStatus, {}).data?.webhook;
  if (!webhook?.origin) return null;
  return (
    <NavLink to="/webhooks">
      Webhook
      <CountBadge count={webhook.retrying + webhook.failed} color="red" meaning="failing" />
    </NavLink>
  );
}
