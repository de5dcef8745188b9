# The words of line tables in English, German, French and Chinese, in lower case and without accents or spaces.
units:
  m: "m metre metres meter meters 米"
  km: "km kms kilometre kilometres kilometer kilometers 公里 千米"
  mi: "mi mile miles"
  ft: "ft feet foot"
  yd: "yd yds yard yards"
  chains: "chain chains chs"
  miles_chains: "mileschains milesandchains milechain mch mich milesch mmcc"
  kmh: "kmh kph kmph kmperh kmhr kmhour kmperhour kmperhr kmh1 kmstd 公里小时 千米小时 公里每小时 千米每小时"
  mph: "mph milesperhour mih"
  mps: "ms mps mpers ms1 msec 米秒 米每秒"
  permil: "‰ permil permille permill promille pourmille perthousand mmm mkm ooo 000 %o %0 千分位 千分数 千分比 千分率
    千分之"
  percent: "% percent percentage pct prozent pourcent 百分比 百分数"
  1_in: "1in 1inn 1inx 1n 1x onein oneinn oneinx 1zu 1zun 1sur ratio"
  s: "s sec secs second seconds sek sekunden secondes mmss hhmmss minsec 秒"
  min: "min mins minute minutes minuten 分钟"
  per_m: "perm 1m m1"
  per_km: "perkm 1km km1"
  deg: "deg degree degrees °"
headings:
  position: "position pos chainage ch location mileage milepost mp kilometrage kilometerpost kp stationing at
    kilometrierung stationierung lage pk pointkilometrique abscisse 里程 公里标 位置 桩号 变坡点"
  distance: "distance dist entfernung distanz weg 距离"
  cumulative: "cumulative cumulated cum accumulated total kumuliert cumule cumulee 累计 累积"
  from: "from start starting begin beginning von ab anfang beginn de du debut depart origine pkd 起点 起始 开始 始点 起"
  to: "to end ending until finish bis ende nach fin a au pkf 终点 终止 结束 止点 止 终"
  length: "length len lange laenge longueur 长度 长 全长"
  between: "between inter interstation spacing abstand 间距 间"
  neighbour: "next previous prev nearest 下一 上一"
  speed: "speed velocity v geschwindigkeit vitesse 速度"
  limit: "limit lim max maximum vmax linespeed hochst hoechst hg vzg limite maximale begrenzung 限速 速限 限制 最高
    最大"
  permitted: "permitted permissible allowed allowable restriction psr mas zulassige zulaessige zul limitation autorisee
    允许 容许"
  gradient: "gradient grade grad slope incline inclination neigung gradiente declivite 坡度 坡道 坡率 坡 纵坡"
  rise: "rise rising uphill upgrade steigung rampe 上坡 ascending ascent climb bergauf"
  fall: "fall falling downhill downgrade gefalle gefaelle 下坡 descending descent bergab"
  # A fall beside a `rampe`, and any gradient otherwise:
  pente: "pente"
  sign: "rf risefall riseorfall sign 坡向 上下坡"
  direction: "direction dir updown richtung sens 方向 行别 上下行"
  elevation: "elevation elev altitude height level rl hohe hoehe cote 高程 标高 海拔"
  radius: "radius radii r halbmesser rayon 半径"
  curve: "curve bogen kurve kurven courbe 曲线 弯道"
  curvature: "curvature krummung kruemmung courbure 曲率"
  station: "station stn bahnhof bahnhofs bahnhofe bf betriebsstelle haltestelle haltepunkt gare 车站 站 站点"
  stop: "stop stopping halt call arret 停车 停站 停靠 站停 停留"
  name: "name nom bezeichnung 名 名称"
  dwell: "dwell dwelling haltezeit haltedauer aufenthalt stationnement"
  time: "time duration zeit dauer temps duree 时间 时分"
  platform: "platform bahnsteig quai 站台"
  infrastructure: "infrastructure"
  track: "track line route gleis strecke strecken voie ligne 线路 线别"
  section: "section block segment abschnitt abschnitts troncon 区间 区段 段"
  # These change nothing,
  plain: "in en of the per d l la le des der value wert valeur text table data flag yn yesno point mark marker centre
    center mitte axe rail langs laengs longitudinal horizontal is uber ueber u nn nhn ngf 值 表 中心 是否 点 单位 轨面
    数据"
  # these yield to a heading without them,
  kind: "design civil permanent temporary static ruling effective equivalent compensated massgebende massgebliche 设计
    固定 临时"
  # and these make a column something else.
  average: "average avg mean mittlere moyenne 平均"
  type: "type art typ category 类型 类别"
  code: "no nr number id index code nummer 序号 编号"
  other: "side note remark comment cant superelevation vertical transition spiral measured actual logged recorded
    target commanded wind signal tunnel bridge arrival departure run running travel train change difference resistance
    force bemerkung uberhohung devers 备注 超高 竖 缓和 实际 隧道 桥 信号 列车 运行"
# A heading has the role of the first rule that it meets. Each term of a rule must hold: `a|b` is either, and `-a` is
# not. The terms are the groups above, the dimension of the unit, as `in_speed`, and the `unions`.
unions: {along: in_length position distance length, speeds: speed limit permitted, slopes: gradient rise fall pente}
rules:
  - {none: [other|code|type], dwell: [dwell, stop time|in_time]}
  - {none: [time, in_time -speeds], speed_limit: [in_speed]}
  - {fall: [in_slope fall -rise], gradient: [in_slope slopes, in_slope -along]}
  - {from_elevation: [elevation from], to_elevation: [elevation to], elevation: [elevation]}
  - {rise_fall: [sign, rise fall|pente, direction gradient -along -speeds]}
  - {none: [direction curve -along -speeds], track: [direction -along -speeds], length: [between, neighbour along]}
  - {from_station: [from station|stop -along -neighbour], to_station: [to station|stop -along -neighbour]}
  - {position: [from to -neighbour, cumulative along], from: [from -neighbour], to: [to -neighbour]}
  - {platform: [length platform|station, section distance platform|station], length: [length, section distance]}
  - {position: [position|distance], fall: [fall -rise], gradient: [slopes|in_slope]}
  - {speed_limit: [speed, speeds -radius]}
  - {curvature: [radius|curve|curvature in_curvature, curvature -radius -in_any], radius: [radius|curve|curvature]}
  - {platform: [in_length platform], position: [in_length], none: [neighbour]}
  - {station: [station, name stop|platform], track: [track -section], stop: [stop], infrastructure: [infrastructure]}
places:
  station: "station stop halt terminus terminal bf hp bft bahnhof haltepunkt haltestelle gare halte arret 车站"
  other: "junction jn jct signal crossover switch points depot siding loop tunnel bridge abzw abzweig abzweigstelle ust
    uberleitstelle bk sbk blockstelle anst awanst bifurcation aiguille 线路所 道岔 信号机 车辆段"
slopes:
  rise: "+ r u up rise rising uphill ↑ s steigung steigend rampe montee 上 上坡 升 1 +1 ascending ascent"
  fall: "- − f d dn down fall falling downhill ↓ g gefalle gefaelle fallend p pente descente 下 下坡 降 -1 descending
    descent"
  level: "l level flat horizontal eben palier 0 平 平坡"
flags:
  "yes": "yes y true 1 x ✓ ✔ √ ● * stop station halt ja j wahr oui o vrai arret 是 停 停车 停站"
  "no": "no n false 0 pass through nonstop nein falsch durchfahrt non faux passage 否 通过 不停"
lists:
  straight: "inf infinity ∞ straight tangent gerade alignement 直线"
  nothing: "- – — -- / na n/a #n/a nan null none 无"
  both_tracks: "both all beide lesdeux 上下行 双向"
  sure_falls: "fall falling downhill gefalle gefaelle fallend pente descente 下坡 ↓"
  # A column with one of these in its heading changes no sign, limit or stop.
  harmless: "temporary freight goods owner operator region zone district electrified electrification voltage catenary
    power ballast sleeper surface structure underground viaduct crossing gauge axle load weight tracks platforms
    staffed accessible step interchange transfer parking passengers boardings demand traffic population year date source
    status checked verified surveyed latitude longitude lat lon mm kv kn kw t elektrifiziert oberbau eigentumer
    guterzug electrifie fret 电气化 客流 换乘"
patterns:
  one_direction: '\b(?:up|down|dn|(?:north|south|east|west|in|out) ?bound|hin|ruck|gegenrichtung|aller|retour|impair|pair)\b|[上下] 行'
  total: '(?:(?:grand|sub) ?)?(?:total|sum|summe|gesamt\w*|somme|average|mean|max|min|maximum|minimum)\b|[合总小共] 计'
  down_is_positive: '(?:positiv|\+)(?:(?!up|ris|neg|steig)[^,;.-]){0,25}\b(?:down|fall|desc|gef)|(?:downhill|fall\w*|gefälle) (?:is |are )?positiv|下坡为正'
