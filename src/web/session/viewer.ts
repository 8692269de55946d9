import { createContext, type ReactNode, use } from 'react';
import type { ViewerQuery } from '../generated/graphql.js';
import { graphql } from '../generated/index.js';

export const Viewer = graphql(`
  query Viewer {
    viewer {
      subject
      email
      role
      canWrite
    }
  }
`);

export const ViewerContext = createContext<ViewerQuery['viewer']>({ subject: '', role: 'MEMBER', canWrite: false });

export const useRole = (): ViewerQuery['viewer']['role'] => use(ViewerContext).role;

export const useCanWrite = (): boolean => use(ViewerContext).canWrite;

export const useIsOwner = (): boolean => useRole() === 'OWNER';

/** For what no owner may do, even on their own server. */
export const useIsAdmin = (): boolean => useRole() === 'ADMIN';

/** Shows write controls to an admin or an owner, and hides them from an auditor. */
export const WritersOnly = ({ children }: { children: ReactNode }): ReactNode => useCanWrite() && children;
