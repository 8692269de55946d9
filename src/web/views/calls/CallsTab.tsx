import { type ReactNode, useRef, useState } from 'react';
import { useRead } from '../../api/hooks.js';
import { Loaded } from '../../ui/Loaded.js';
import { CallLog } from './CallLog.js';
import './calls.css';
import { EnforcementPanel } from './Enforcement.js';
import { CallLogStatus, LogGaps } from './log-status.js';
import { Summary } from './Summary.js';

export function CallsTab(): ReactNode {
  const log = useRef<HTMLDivElement>(null);
  // A pick replaces every filter, and the date fields keep what was typed until they are made anew.
  const [picks, setPicks] = useState(0);
  function showLog(): void {
    setPicks(picks + 1);
    log.current?.focus({ preventScroll: true });
    log.current?.scrollIntoView();
  }
  return (
    <Loaded query={useRead(CallLogStatus, {})}>
      {({ callLog: { days, reachesBackTo } }) => (
        <>
          <LogGaps>Those calls were decided as usual, but may be missing here.</LogGaps>
          {reachesBackTo && (
            <>
              <Summary keptDays={days} reachesBackTo={reachesBackTo} onPick={showLog} />
              <div className="call-log" ref={log} tabIndex={-1}>
                <CallLog key={picks} onPick={showLog} />
              </div>
            </>
          )}
          <EnforcementPanel />
        </>
      )}
    </Loaded>
  );
}
