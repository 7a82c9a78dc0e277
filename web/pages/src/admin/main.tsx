import { Header, TroubleBanner } from "../ui/header.tsx";
import { showSignedIn, useMe } from "../ui/page.tsx";
import { Administration } from "./administration.tsx";

function Page() {
  const { user } = useMe();
  return (
    <div class="admin-page">
      <Header title="Administration" subtitle={user.name || user.id} />
      <TroubleBanner />
      <main>
        <Administration />
      </main>
    </div>
  );
}

showSignedIn(Page);
