import { watchForms } from "./forms.js";
import { offerKeyboard } from "./keyboard.js";
import { keepLive } from "./live.js";
import { listenForScanner } from "./scanner.js";

watchForms();
offerKeyboard();
listenForScanner();
keepLive();
