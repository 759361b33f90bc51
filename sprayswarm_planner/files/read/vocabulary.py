"""The words by which people mark ground that is no crop, in the main languages of farming.

Commas divide the entries, and `a(b|c)` stands for `a`, `ab` and `ac`. An entry also matches without
its spaces or accents. A word that is harmless in another language is left out: Finnish `este` is
Spanish for east, and `pole` is Polish for field.
"""

NO_FLYING = """
keep out(s), no fly, no flight, no flying, do not fly, dont fly, nfz, no go, obstacle(s),
obstruction(s), exclusion(s), impassable, hazard(s), restricted airspace,
hindernis(se|sen), flugverbot(e|szone|szonen), sperrzone(n), sperrgebiet(e), sperrfläche(n),
nicht überfliegen, nicht befliegen, ausschlussfläche(n), ausschlusszone(n),
obstakel(s), vliegverbod, niet vliegen, verboden gebied, verboden zone,
zone interdite, zones interdites, vol interdit, survol interdit, interdiction de vol,
interdiction de survol, interdit de vol, interdit de survol, ne pas survoler,
obstáculo(s), no volar, no vuelo, no sobrevolar, prohibido volar, vuelo prohibido,
zona prohibida, zonas prohibidas, exclusión, exclusão, não voar, voo proibido, zona proibida,
zonas proibidas, área proibida,
ostacolo, ostacoli, divieto di volo, divieto di sorvolo, non sorvolare, zona vietata, esclusione,
forhindring(er), hindring(er), flyveforbud(szone|szoner), flyforbud, flygförbud(szon|szoner),
esteet, lentokielto(alue|alueet), przeszkoda, przeszkody, zakaz lotu, zakaz lotów,
strefa zakazana, překážka, překážky, prekážka, prekážky, bezletová, bezletové, zákaz letu,
akadály(ok), repülési tilalom, obstacol(e), zbor interzis, zonă interzisă, prepreka, prepreke,
препятствие, препятствия, запретная зона, запретные зоны, бесполетная, бесполётная,
запрет полетов, запрет полётов, перешкода, перешкоди, заборонена зона, εμπόδιο, εμπόδια,
engeller, uçuşa yasak, uçuş yasak, yasak bölge, rintangan, halangan, dilarang terbang,
larangan terbang, vật cản, chướng ngại vật, cấm bay, बाधा, बाधाएं, उड़ान निषेध, عائق, عوائق,
حظر الطيران, 障碍(物), 障礙(物), 禁飞, 禁飛, 禁止飞行, 障害物, 飛行禁止, 進入禁止, 立入禁止,
장애물, 비행금지, 비행 금지, สิ่งกีดขวาง, อุปสรรค, ห้ามบิน
"""
"""Orders for a keep-out zone. Like those for a no-spray zone, they count amid other words."""

NO_SPRAYING = """
no spray(ing|s), non spray, do not spray, dont spray, not to be sprayed, not sprayed, never spray,
do not treat, no treatment, do not apply, no application, non crop, not crop, spray free,
spray exclusion(s), buffer zone(s), buffer strip(s), landscape element(s), landscape feature(s),
nicht spritzen, nicht sprühen, nicht behandeln, spritzverbot, kein pflanzenschutz,
landschaftselement(e), lse fläche(n), pufferzone(n), pufferstreifen, gewässerrandstreifen,
abstandsauflage(n), niet spuiten, niet bespuiten, spuitvrij(e), teeltvrij(e), bufferstrook,
bufferstroken, landschapselement(en), ne pas traiter, ne pas pulvériser, zone non traitée,
zones non traitées, non traitement, znt, bande tampon, bandes tampons, zone tampon,
élément du paysage, éléments du paysage, élément paysager, éléments paysagers,
élément topographique, éléments topographiques, particularité topographique,
particularités topographiques, surface non agricole, surfaces non agricoles, no fumigar,
no pulverizar, no rociar, no tratar, no aplicar, no asperjar, prohibido fumigar,
elemento del paisaje, elementos del paisaje, elemento de paisaje, elementos de paisaje,
não pulverizar, não aplicar, não tratar, elemento da paisagem, elementos da paisagem,
non trattare, non irrorare, non spruzzare, fascia tampone, fasce tampone, fascia di rispetto,
elemento del paesaggio, elementi del paesaggio, sprøjtefri, sprøjt ikke, ikke sprøjte(s),
landskabselement(er), sprøytefri, ikke sprøyt(e), sprutfri, spruta inte, spruta ej, skyddszon(er),
landskapselement(er), älä ruiskuta, ei ruiskutusta, suojakaista(t), maisemapiirre,
maisemapiirteet, nie pryskać, nie opryskiwać, zakaz oprysku, zakaz oprysków, strefa buforowa,
element krajobrazu, elementy krajobrazu, nestříkat, neošetřovat, krajinný prvek, krajinné prvky,
krajinný prvok, ne permetezz, permetezni tilos, tájelem(ek), nu stropiți, nu se stropește,
element de peisaj, elemente de peisaj, ne prskati, не опрыскивать, не обрабатывать, буферная зона,
элемент ландшафта, не обприскувати, не обробляти, μην ψεκάζετε, ilaçlama yapma, ilaçlama yasak,
ilaçlanmayacak, jangan semprot, jangan disemprot, dilarang menyemprot, không phun, cấm phun,
छिड़काव न करें, ممنوع الرش, 禁喷, 禁噴, 禁止喷洒, 禁止喷药, 不喷洒, 不喷药, 请勿喷洒, 非作业,
散布禁止, 散布除外, 散布しない, 살포금지, 살포 금지, 방제금지, 방제 금지, ห้ามพ่น, ห้ามฉีด
"""

TALL_THINGS = """
hedge(s|row|rows), windbreak(s), shelterbelt(s), trees, tree line(s), tree row(s), building(s),
power line(s), overhead line(s), power pole(s), utility pole(s), poles, pylon(s), masts,
wind turbine(s), built up, hecke(n), knick(s), ufergehölz(e), trockenmauer(n),
trockensteinmauer(n), feldgehölz(e), baumreihe(n), einzelbaum, bäume, gebäude, strommast(en),
stromleitung(en), freileitung(en), hochspannungsleitung(en), windrad, windräder, windhaag,
windhagen, heg(gen), houtwal(len), houtsingel(s), houtkant(en), bomenrij(en), bomen, gebouw(en),
woonhuis, loods(en), hoogspanningslijn(en), haie(s), bosquet(s), arbres, bâtiment(s),
ligne électrique, lignes électriques, pylône(s), poteau(x), éolienne(s), seto(s), árboles,
edificio(s), poste(s), línea eléctrica, líneas eléctricas, tendido eléctrico, sebe(s),
bosquete(s), árvores, edifício(s), rede elétrica, linha elétrica, siepe, siepi, alberi, edifici,
fabbricato, fabbricati, elettrodotto, traliccio, tralicci, læhegn, bygning(er), byggnad(er),
kraftledning(ar), hinder, rakennus, rakennukset, żywopłot(y), drzewa, budynek, budynki, słup(y),
linia energetyczna, budova, budovy, épület(ek), clădire, clădiri, лесополоса, лесополосы, лэп,
здание, здания, деревья, столб(ы), лісосмуга, лісосмуги, будівля, engel, bina(lar), bangunan,
tiang listrik, cột điện, 电线杆, 电线, 高压线, 建筑(物), 防风林, 電柱, 電線, 送電線, 鉄塔, 建物,
防風林, 전봇대, 전신주, 전선, 건물, เสาไฟ(ฟ้า), อาคาร
"""
"""Things that make a keep-out zone. A thing counts only if the text says nothing else."""

LOW_THINGS = """
ditch(es), drain(s), pond(s), watercourse(s), waterway(s), water body, water bodies, wetland(s),
streams, rivers, lakes, canals, roads, beehive(s), hives, apiary, apiaries, buffer(s), excluded,
graben, gräben, entwässerungsgraben, wassergraben, teich(e), tümpel, gewässer, biotop(e),
feuchtgebiet(e), böschung(en), uferrandstreifen, feldrain(e), blühstreifen, bienenstock,
bienenstöcke, bienenstand, straßen, sloot, sloten, watergang(en), greppel(s), gracht(en),
poel(en), vijver(s), fossé(s), étang(s), mares, bordure de champ, cours deau, plan deau,
ruche(s|r), zanja(s), acequia(s), cuneta(s), estanque(s), charca(s), colmena(s|r), apiario(s),
vala(s), valeta(s), açude(s), colmeia(s), fosso, fossi, fossato, fossati, stagno, stagni, alveare,
alveari, grøft(er), vandløb, vandhul(ler), dike(n), vattendrag, oja(t), rów, rowy, staw(y),
pasieka, příkop(y), priekopa, rybník(y), árok, árkok, șanț(uri), jarak, канава, канавы, ров,
пруд(ы), водоем(ы), водоём(ы), пасека, рів, ставок, водойма, τάφρος, hendek(ler), gölet, parit,
selokan, kolam, mương, kênh mương, नाली, तालाब, 沟渠, 水沟, 水渠, 排水沟, 池塘, 鱼塘, 水塘, 蜂箱,
水路, 用水路, 排水路, 側溝, ため池, 도랑, 수로, 배수로, 연못, คูน้ำ, ร่องน้ำ, บ่อน้ำ, สระน้ำ
"""
"""Things that make a no-spray zone."""

TALL_LANDMARKS = """
tree, wood(s|land), forest, copse, house(s), barn(s), shed(s), silo(s), mast, tower(s),
farmyard, scrubland, baum, wald, haus, scheune, boom, bos, huis, schuur, stal, arbre, bois,
forêt, maison, hangar, árbol, bosque, casa, galpón, torre, árvore, floresta, mata, galpão,
albero, bosco, skov, skog, metsä, las, drzewo, erdő, pădure, лес, дерево, дом, ліс, orman, ağaç,
pohon, hutan, rumah, 树, 树林, 树木, 房屋, 森林, 나무, ต้นไม้
"""
"""Tall things that fields are often named after, so the name alone does not make a zone."""

LOW_LANDMARKS = """
water, stream, creek, brook, river, lake, dam, canal, reservoir, road, bach, fluss, see, rain,
weiher, wasser, straße, weg, beek, kanaal, mare, eau, ruisseau, rivière, lac, route, chemin,
agua, arroyo, río, lago, laguna, camino, carretera, água, córrego, lagoa, represa, estrada,
acqua, fiume, canale, strada, vej, väg, woda, rzeka, droga, вода, река, ручей, озеро, канал,
дорога, sungai, jalan, ao, 池, 河, 河流, 道路, 川, 하천, 도로, คลอง, ถนน
"""
"""Low things that fields are often named after."""

FILLERS = """
zone(s|n|r), area(s), layer, polygon(s), line(s), point(s), shape(s), feature(s), all, the,
north(ern), south(ern), east(ern), west(ern), ne, nw, se, sw, old, new, small, main, drainage,
irrigation, open, copy, final, no, nr, fläche(n), gebiet(e), bereich(e), nord, süd, ost, lse,
glöz, surface(s), other, mixed, deciduous, evergreen, broadleaf, ander, gebied(en), noord, zuid,
oost, la, le, les, sud, est, ouest, zona(s), área(s), el, norte, sur, sul, este, leste, oeste,
aree, ovest, strefa, zóna, зона, зоны, bölge(si), vùng, khu vực, क्षेत्र, منطقة, 区, 区域, 區, エリア,
ゾーン, 구역, 지역, เขต, พื้นที่
"""
"""Words that add nothing, as in `North ditch 2`. Numbers and single letters are fillers too."""

OF = "of, de, du, des, del, di, da, do, van"
"""Words that tie a field's name to a landmark, as in `Pré du fossé`."""

AND = "and, or, plus, und, oder, ou, en, et, og, och, &, +, и, та, 和, 与, と, 및, และ"
"""Words that join a list of things, as in `Ponds and ditches`."""

BESIDE = """
with, without, no, not, non, incl, including, excl, minus, less, near, by, behind, beside,
next to, along, at, in, over, under, above, below, beyond, between, past, has, mit, ohne,
kein(e), am, an, im, beim, hinter(m), vor(m), über(m), unter(m), neben, met, zonder, geen, bij,
achter, langs, avec, sans, aucun, près, derrière, sous, junto, con, sin, com, sem, senza, med,
uden, utan, bez, без, с, нет, tanpa, không có, 无, 没有, 無
"""
"""An order that follows one of these describes other ground, as in `Fields without obstacles`."""

FREE = "free, none, frei, vrij, なし, 없음"
"""Words that deny the thing before them, as in `obstacle free`."""

FIELDS = """
field(s), boundary, boundaries, parcel(s), paddock(s), plot(s), farm, feld(er), schlag, schläge,
feldgrenze(n), grenze(n), perceel, percelen, parcelle(s), champ(s), contour(s), limite(s),
campo(s), parcela(s), lote(s), talhão, talhões, campi, marker, pola, поля, поле, границы,
地块, 边界, 圃場
"""
"""Words for fields and their boundaries."""

BOUNDARIES = "boundary, boundaries, bnd, bdy, outline(s), feldgrenze(n), grenze(n), limite(s)"
"""A layer with one of these in its title is never taken for a log."""

LOGS = """
coverage, as applied, as planted, as harvested, yield map, yield data, harvest data, log data,
time log(s), track log(s), guidance, ab line(s), curve line(s), recorded path, tramline(s),
soil sample(s), soil sampling, grd, tlg, bedeckung, ertragskarte(n), ertragsdaten, spurlinie(n),
fahrspur(en), lenklinie(n), opbrengstkaart, carte de rendement, guidage, mapa de rendimiento,
mapa de colheita, guiado, 作业轨迹
"""
"""Words for what a machine exports beside its boundaries. They count amid other words."""

LONE_LOGS = """
log(s), logged, track(s), applied, application(s), yield(s), harvest, planting, seeding, tillage,
grid(s), sections, swath(s), headland(s), worked, soil(s), ertrag, ernte, vorgewende, rendement,
rendimiento, colheita, aplicação, aplicación
"""
"""More words for a machine's logs. These count only if the title says nothing else."""

MAPS = """
rx, prescription(s), vra, applikationskarte(n), taakkaart(en), préconisation, prescripción,
prescrição, 处方图
"""
"""Words for prescription maps."""
