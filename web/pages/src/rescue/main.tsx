import { Header } from "../ui/header.tsx";
import { showSignedIn } from "../ui/page.tsx";

showSignedIn(() => <Header title="Rescue centre" />);
