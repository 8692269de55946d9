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

/** Hides write controls from an auditor. */
export const AdminOnly = ({ children }: { children: ReactNode }): ReactNode => useCanWrite() && children;
