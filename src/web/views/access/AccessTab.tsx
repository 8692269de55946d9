import type { ReactNode } from 'react';
import { useDraft } from '../../forms/use-draft.js';
import { Guide } from '../guide/Guide.js';
import { useServer } from '../servers/server.js';
import './access.css';
import { DefaultAccess } from './DefaultAccess.js';
import { DriftBanner } from './DriftBanner.js';
import { Exceptions } from './Exceptions.js';
import { GroupRules } from './GroupRules.js';
import { PolicyPreview } from './PolicyPreview.js';

export function AccessTab(): ReactNode {
  const { enabled, defaultRole, version } = useServer().accessPolicy;
  const draft = useDraft({ enabled, defaultRole: defaultRole?.id ?? '' }, version);
  return (
    <>
      <Guide />
      <DriftBanner />
      <div className="access">
        <DefaultAccess draft={draft} />
        <PolicyPreview draft={draft} />
        <GroupRules />
        <Exceptions />
      </div>
    </>
  );
}
