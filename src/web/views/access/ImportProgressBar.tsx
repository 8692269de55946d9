import { Progress } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import type { ImportProgress } from './use-import.js';

const PHASES = { sending: 'Sending', reading: 'Reading the rows', checking: 'Checking', applying: 'Applying' };

export function ImportProgressBar({ progress, hint }: { progress: ImportProgress; hint?: string }): ReactNode {
  const [label, percent] = [PHASES[progress.phase], Math.min(100, Math.round(progress.done * 100))];
  return (
    <div className="field">
      <div className="row muted">
        <span className="grow" role="status">
          {label}…
        </span>
        {progress.phase !== 'sending' && `${percent}%`}
      </div>
      {/* Each phase has a bar of its own, so that none runs backwards. */}
      <Progress key={label} aria-label={label} value={percent} />
      {hint && <p className="small muted">{hint}</p>}
    </div>
  );
}
