import { Button } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { quote } from '../../format.js';
import { useIsAdmin } from '../../session/viewer.js';
import { Notice } from '../../ui/Notice.js';
import { EraseCallerDialog } from '../users/EraseDialog.js';

/** A subject that is no user has no page of its own, so its calls are where it is erased. */
export function StrangerNotice({ subject }: { subject: string }): ReactNode {
  const [erasing, setErasing] = useState(false);
  const action = useIsAdmin() && (
    <Button size="1" color="red" variant="soft" onClick={() => setErasing(true)}>
      Erase
    </Button>
  );
  return (
    <>
      <Notice tone="info" action={action}>
        {quote(subject)} is known only from its calls. It may be a machine, or someone who has never logged in.
      </Notice>
      {erasing && <EraseCallerDialog subject={subject} onClose={() => setErasing(false)} />}
    </>
  );
}
