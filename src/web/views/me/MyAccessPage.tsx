import { type ReactNode, use } from 'react';
import { ViewerContext } from '../../session/viewer.js';
import { PageHeader } from '../../ui/PageHeader.js';

export function MyAccessPage(): ReactNode {
  return <PageHeader title="My access" lead={`You are signed in as ${use(ViewerContext).subject}.`} />;
}
