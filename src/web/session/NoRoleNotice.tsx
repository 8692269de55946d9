import type { ReactNode } from 'react';
import { useRead } from '../api/hooks.js';
import { graphql } from '../generated/index.js';
import { Notice } from '../ui/Notice.js';

const WhyNoRole = graphql(`
  query WhyNoRole {
    viewer {
      whyNoRole
    }
  }
`);

/** For someone whose groups made them neither admin nor auditor. */
export function NoRoleNotice(): ReactNode {
  const why = useRead(WhyNoRole, {}).data?.viewer.whyNoRole;
  return (
    why && (
      <Notice tone="info">
        <strong>You are not an admin or an auditor.</strong> {why}
      </Notice>
    )
  );
}
