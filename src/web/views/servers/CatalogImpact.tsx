import type { ReactNode } from 'react';
import type { ApplyCatalogInput } from '../../generated/graphql.js';
import { useSettled } from '../../ui/hooks.js';
import { Fact } from '../../ui/Panel.js';
import { Impact, useImpact } from '../roles/Impact.js';
import { useServer } from './server.js';

type Entries = Pick<ApplyCatalogInput, 'scopes' | 'tools'>;

/** Who would gain and lose which tools if these entries were saved. */
export function CatalogImpact(entries: Entries): ReactNode {
  // As text, since the lists are new at every render.
  const settled = JSON.parse(useSettled(JSON.stringify(entries))) as Entries;
  const impact = useImpact({ applyCatalog: { resourceServerId: useServer().id, ...settled } });
  return (
    <Fact label="Impact">
      <div className="stack">
        <Impact impact={impact} />
      </div>
    </Fact>
  );
}
