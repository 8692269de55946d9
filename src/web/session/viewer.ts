import { createContext, type ReactNode, use } from 'react';
import { graphql } from '../generated/index.js';

export const Viewer = graphql(`
  query Viewer {
    viewer {
      subject
      canWrite
    }
  }
`);

export const ViewerContext = createContext({ subject: '', canWrite: false });

export const useCanWrite = (): boolean => use(ViewerContext).canWrite;

/** Hides write controls from an auditor. */
export const AdminOnly = ({ children }: { children: ReactNode }): ReactNode => useCanWrite() && children;
