import { Component, type ReactNode } from 'react';
import { ErrorNotice } from '../ui/Notice.js';

interface Props {
  /** Going to another place tries again. */
  place: string;
  children: ReactNode;
}

/** Keeps the navigation on screen when a view fails to render. */
export class CrashBoundary extends Component<Props, { error: Error | null }> {
  override state = { error: null };

  static getDerivedStateFromError(cause: unknown): { error: Error } {
    return { error: new Error(`This page could not be shown (${String(cause)}).`) };
  }

  override componentDidUpdate({ place }: Props): void {
    if (this.state.error && place !== this.props.place) this.setState({ error: null });
  }

  override render(): ReactNode {
    const { error } = this.state;
    return error ? <ErrorNotice error={error} onRetry={() => location.reload()} /> : this.props.children;
  }
}
