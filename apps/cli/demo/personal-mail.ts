import { landscape } from "./pictures.ts";
import { ALEX, ANSWERED, days, FLAGGED, hours, MIRA, SAM, type Thread, UNREAD } from "./sample.ts";

const JUNE = "June Rivera <june@example.net>";
const LENA = "Lena Krüger <lena@example.com>";
const OMAR = "عمر الخطيب <omar@example.net>";
const YUKI = "佐藤 由紀 <yuki@example.com>";

export const personalMail: Thread[] = [
  [
    {
      ageMinutes: 47,
      from: JUNE,
      flags: UNREAD,
      subject: "Pictures from the ridge walk",
      text: "Worth getting up at five, don't you think? The first one is going on my wall.\n\nNext time you carry the thermos.\n\nJune",
      files: (["dawn", "noon", "dusk"] as const).map((scene) => ({
        filename: `ridge-at-${scene}.png`,
        content: landscape(scene, 720, 480),
      })),
    },
  ],
  [
    {
      ageMinutes: days(1.2),
      from: SAM,
      flags: ANSWERED,
      subject: "Lunch on Thursday?",
      text: "The dumpling place by the bridge has opened again. 12:30?",
    },
    { ageMinutes: days(1.15), from: ALEX, to: SAM, text: "Yes! I'll book for three, in case Mira can come." },
    { ageMinutes: hours(5.5), from: MIRA, cc: SAM, text: "Mira can come 🥟" },
  ],
  [
    {
      ageMinutes: days(2.2),
      from: LENA,
      flags: ANSWERED,
      subject: "Grüße aus München",
      text: "Hallo Alex,\n\nwir sind endlich umgezogen! Die Küche ist noch voller Kartons, aber das Gästezimmer steht schon. Wann kommst du uns besuchen?\n\nViele Grüße\nLena",
    },
    {
      ageMinutes: days(2.1),
      from: ALEX,
      to: LENA,
      text: "Glückwunsch! Wie wäre es mit dem ersten Wochenende im nächsten Monat?",
    },
    {
      ageMinutes: hours(20),
      from: LENA,
      text: "Passt perfekt. Sag Bescheid, wann dein Zug ankommt, dann holen wir dich ab.",
    },
  ],
  [
    {
      ageMinutes: days(1.05),
      from: YUKI,
      flags: UNREAD,
      subject: "京都での打ち合わせについて",
      text: "アレックス様\n\nお世話になっております。来月の打ち合わせは、京都駅近くの会議室を予約しました。\n終了後、よろしければ夕食もご一緒にいかがでしょうか。\n\n佐藤",
    },
  ],
  [
    {
      ageMinutes: days(1.9),
      from: OMAR,
      flags: ANSWERED,
      subject: "الترجمة العربية جاهزة",
      text: "مرحبًا أليكس،\n\nانتهيت من ترجمة التطبيق إلى العربية. بقي سؤال واحد: هل نكتب أوقات الرحلات بنظام 24 ساعة؟\n\nمع أطيب التحيات،\nعمر",
    },
    {
      ageMinutes: days(1.8),
      from: ALEX,
      to: OMAR,
      text: "Thank you, Omar! Yes, 24 hours, as on the boards at the pier.",
    },
  ],
  [
    {
      ageMinutes: days(4.4),
      from: "Camille Roux <camille@example.com>",
      flags: FLAGGED,
      subject: "La recette de la tarte aux poires",
      text: "Salut Alex,\n\nComme promis : quatre poires bien mûres, 100 g de poudre d’amandes, 80 g de beurre, autant de sucre et deux œufs. Trente-cinq minutes à 180 °C.\n\nÀ bientôt,\nCamille",
    },
  ],
  [
    {
      ageMinutes: days(6.8),
      from: "陈伟 <wei@example.net>",
      subject: "周末一起去爬山吗？",
      text: "Alex，你好：\n\n这个周末天气不错，我们打算周六早上八点出发去爬山。你有空一起来吗？\n\n陈伟",
    },
  ],
  [
    {
      ageMinutes: days(10),
      from: "נועה לוי <noa@example.com>",
      subject: "תודה על ההרצאה",
      text: "שלום אלכס,\n\nתודה רבה על ההרצאה אתמול. אפשר לקבל את השקפים?\n\nנועה",
    },
  ],
  [
    {
      ageMinutes: days(13),
      from: "Олена Коваль <olena@example.net>",
      subject: "Книжковий клуб у четвер",
      text: "Привіт!\n\nЗустрічаємося в четвер о сьомій у мене. Дочитувати до кінця не обов’язково.\n\nОлена",
    },
  ],
  [
    {
      ageMinutes: days(19),
      from: "Abuela Carmen <carmen@example.com>",
      flags: FLAGGED,
      subject: "¿Vienes el domingo?",
      text: "Voy a hacer paella y viene tu tío Andrés. No traigas nada, solo hambre.\n\nUn beso",
    },
  ],
  [
    {
      ageMinutes: days(23),
      from: "김민준 <minjun@example.net>",
      subject: "서울에 오신 것을 환영합니다",
      text: "안녕하세요, 알렉스 님.\n\n도착하시면 연락 주세요. 공항으로 마중 나가겠습니다.\n\n김민준 드림",
    },
  ],
  [
    {
      ageMinutes: days(15),
      from: ALEX,
      to: "Elm Court lettings <repairs@elmcourt.example>",
      subject: "The radiator in flat 12",
      text: "Hello,\n\nThe living-room radiator stays cold and knocks at night. Could someone look at it?\n\nAlex Rivera",
    },
    {
      ageMinutes: days(14),
      from: "Elm Court lettings <repairs@elmcourt.example>",
      text: "A plumber will call on Tuesday between 8 and 12.",
    },
  ],
  [
    {
      ageMinutes: days(28),
      from: "City library <loans@library.example>",
      subject: "Your reservation is ready",
      text: "“A Field Guide to Harbour Birds” is waiting at the front desk for the next seven days.",
    },
  ],
  [
    {
      ageMinutes: days(21),
      from: "Pension Alpenblick <info@alpenblick.example>",
      folder: "Travel/Zürich",
      subject: "Ihre Buchung ist bestätigt",
      text: "Ein Einzelzimmer mit Frühstück für zwei Nächte. Die Rezeption ist bis 22 Uhr besetzt.",
    },
  ],
  [
    {
      ageMinutes: days(40),
      from: JUNE,
      folder: "Travel",
      subject: "Packing list for the ridge",
      text: "Boots, head torch, two pairs of socks, the map. Chocolate is not optional.",
    },
  ],
  [
    {
      ageMinutes: days(210),
      from: MIRA,
      folder: "Archive",
      subject: "We got the ferry project!",
      text: "Priya just called. Cake in the kitchen in ten minutes.",
    },
  ],
  [
    {
      ageMinutes: days(400),
      from: JUNE,
      folder: "Archive",
      subject: "Happy birthday 🎂",
      text: "Older, certainly. Wiser, we shall see.",
    },
  ],
  [
    {
      ageMinutes: days(790),
      from: SAM,
      folder: "Archive",
      subject: "My first day",
      text: "Hello! I start on Monday. Is there anywhere to keep a bicycle?",
    },
  ],
  [
    {
      ageMinutes: days(3),
      from: "Account security <security@bank.example>",
      folder: "Junk",
      flags: UNREAD,
      isForged: true,
      subject: "Your account will be closed today",
      html: '<p>Dear customer,</p><p>Confirm your details at <a href="https://bank-example.invalid/login">https://bank.example</a> within 24 hours.</p>',
    },
  ],
  [
    {
      ageMinutes: days(6),
      from: "Prize office <winner@lottery.example>",
      folder: "Junk",
      isForged: true,
      subject: "You have won!!!",
      text: "Send us a small fee to collect a large sum.",
    },
  ],
  [
    {
      ageMinutes: days(4),
      from: "Elm Court lettings <news@elmcourt.example>",
      folder: "Trash",
      subject: "Window cleaning on Monday",
      text: "Please keep your windows shut between 9 and 11.",
    },
  ],
];
