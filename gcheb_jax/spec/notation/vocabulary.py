"""The words of values, row names and column headers. Each table maps a meaning to its spellings.

Spellings are in lower case and separated by `|`. In names and headers a space is optional.
"""

UNITS = {
    "Hz": "hz|hertz|赫兹",
    "kHz": "khz|kilohertz|千赫|千赫兹",
    "MHz": "mhz|megahertz|兆赫|兆赫兹",
    "GHz": "ghz|gigahertz|吉赫|吉赫兹",
    "THz": "thz|terahertz",
}

# By how many nanoseconds each is.
TIME_UNITS = {
    "1/1000": "ps|psec",
    "1": "ns|nsec|nsecs|nanoseconds|纳秒",
    "1000": "us|µs|μs|usec|µsec|μsec|microseconds|微秒",
    "1000000": "ms|msec|毫秒",
    "1000000000": "s|sec",
}

# The terminals of the grammar, by the letter that stands for each in its forms.
TERMINALS = {
    "u": "|".join(UNITS.values()),
    "d": "db|dbc|分贝",
    "s": "|".join(TIME_UNITS.values()),
    "-": "-",
    "+": "+",
    "r": "to|~|...|..|through|thru|至|到",
    "p": "±|+/-|+-",
    ">": ">|>=|=>|≥|≧|⩾",
    "<": "<|<=|=<|≤|≦|⩽",
    "m": "min|min.|minimum|at least|above|and above|or above|and up|or more|beyond|more than|greater than"
    "|and beyond|over|not less than|no less than"
    "|大于|大于等于|高于|不小于|不低于|不少于|至少|最小|以上|及以上",
    "M": "max|max.|maximum|at most|below|and below|or below|up to|or less|less than|under"
    "|not more than|no more than|小于|小于等于|低于|不大于|不高于|不超过|最大|以下|及以下",
    "t": "typ|typ.|typical|nominal|nom|nom.|典型|典型值",
    "b": "from|从",
    "@": "@|at|在",
    "f": "f|freq|frequency",
    "c": "fc|f0|fo|cf|fn|fnom|f_c|f_0|f_n",
    "z": "dc|d.c.|直流",
    "i": "∞|inf|infinity",
    ":": ":|∶",
    "=": "=",
    "%": "%",
    "": "(|)|[|]|p-p|pp|p/p|pk-pk|peak to peak|peak-to-peak|峰峰值|ratio|处",  # these change no meaning
}

# Terminals of one kind of value alone. In a table they would make values of "50 ohm" and "J1".
OHMS = ("o", "ohm|ohms|ω|欧姆|欧")
IMAGINARY_UNIT = ("j", "j|i")

# A cell that holds one of these is empty.
BLANKS = frozenset(("", "-", "--", "---", "/", "n/a", "na", "n.a.", "无"))

# In other languages. The reader takes no side from them: they make it ask, and shape what a draft offers.
BELOW_ABROAD = (
    "unterhalb von|unterhalb|unter|darunter|en dessous de|jusqu'à|por debajo de|hasta|sotto|fino a|abaixo de"
    "|onder|poniżej|ниже|менее|이하"
)
ABOVE_ABROAD = (
    "oberhalb von|oberhalb|über|darüber|ab|au delà de|au dessus de|à partir de|por encima de|a partir de"
    "|sopra|oltre|acima de|boven|powyżej|выше|более|이상"
)

ROW_NAMES = {
    # Where in the spectrum.
    "passband": "pass band|pass bands|in band|pb|frequency range|freq range|frequency band"
    "|operating frequency|operating band|working frequency|通带|通频带|带内|频率范围|工作频率|工作频段|通帶",
    "outside": "stop band|stop bands|out of band|out band|reject band|notch|阻带|陷波|带外|阻帶|帶外",
    "centre": "centre frequency|center frequency|centre freq|center freq|nominal frequency|centre|center"
    "|mid band|fc|f0|fo|fn|cf|中心频率|中心频点|标称频率|中心頻率",
    "bandwidth": "band width|pass band width|width|bw|带宽|通带宽度|通带带宽|頻寬",
    "stop_width": "stop band width|stop band band width|attenuation band width|rejection band width"
    "|阻带宽度|阻带带宽",
    "edge": "band edge|band edges|edge|edges|cut off|corner|边缘|截止频率",
    # The quantities that a spec has a place for.
    "return_loss_db": "return loss|return losses|return attenuation|reflection loss|rl|s11|s22|s33"
    "|回波损耗|回损|反射损耗|回波損耗",
    "vswr": "vswr|swr|v s w r|standing wave ratio|voltage standing wave ratio|电压驻波比|驻波比|驻波|駐波比",
    "ripple_db": "ripple|ripples|纹波|波纹|波动",
    "variation": "flatness|variation|deviation|distortion|平坦度|起伏",
    "rejection": "rejection|rejections|reject|rej|suppression|selectivity|notch depth|抑制|陷波深度",
    "isolation": "isolation|隔离",
    "attenuation": "attenuation|attenuations|atten|att|衰减",
    "far_off": "harmonic|harmonics|spurious|ultimate|guaranteed attenuation|attenuation guaranteed|image"
    "|re entry|谐波|杂散|寄生",
    "insertion_loss_db": "insertion loss|insertion attenuation|pass band attenuation|in band attenuation"
    "|pass band loss|ins loss|i loss|i l|插入损耗|插损|通带衰减|带内衰减|通带损耗|插入損耗",
    "loss": "loss|s21|s12|transmission|损耗",
    "delay": "delay|gd|gdv|gdr|时延|延时|延迟",
    "unloaded_q": "unloaded q|q unloaded|resonator q|q factor|quality factor|无载q|空载q|q值|品质因数",
    "order": "filter order|阶数",
    # Requirements that it has no place for. A derived one changes the quantity that it stands beside.
    "other": "power|phase|pim|imd|intermodulation|intermod|ip3|iip3|noise figure|voltage|current|esd"
    "|common mode|cmrr|shape factor|triple transit|feed through|time domain|evm|vibration|shock|altitude"
    "|humidity|功率|相位|互调|电压|湿度|矩形系数",
    "derived": "balance|imbalance|unbalance|slope|tilt|tolerance|drift|shift|stability|coefficient|accuracy"
    "|aging|ageing|tracking|unit to unit|linear|parabolic",
    "window": "any|per mhz|任意",
    "temperature": "temperature|temperatures|temp|温度|全温|常温",
    # Facts about the part, which ask nothing of its response.
    "fact": "impedance|resistance|termination|terminating|size|dimension|dimensions|weight|mass|connector"
    "|connectors|finish|package|material|colour|color|model|part number|date|revision|storage|loaded"
    "|external q|poles|sections|有载|阻抗|尺寸|重量|接头|连接器|接口|型号",
    # Words that qualify a quantity.
    "relative": "relative|rel|αrel|dbc|相对|相對|相対|relativ|relativa|relativo|relatif",
    "absolute": "absolute|abs|aabs|绝对",
    "typ": "typ|typical|典型",
    "average": "average|averaged|avg|mean|integrated|平均",
    "offset": "offset|offsets|away|偏移|偏离|频偏",
    "side": "above|below|beyond|up to|down to|until|till|past|onward|onwards|upward|upwards|higher|or lower"
    f"|and lower|lower than|lower frequencies|starting|within|bis|以上|以下|{BELOW_ABROAD}|{ABOVE_ABROAD}",
    "lower": "lower|low|start|下边",
    "upper": "upper|high|stop|end|上边",
    # These change no meaning.
    "": "any temperature|any port|notch filter|band stop filter|band reject filter|陷波器|陷波滤波器",
}

# Too short or too common to count as a part of a longer name.
WHOLE_ROW_NAMES = {
    "passband": "frequency|freq|频率|频段",
    "unloaded_q": "q|qu|q0|q_u|q_0",
    "order": "order",
    "fixed_zeros": "tz",
}

MATCH_NAMES = frozenset(("return_loss_db", "vswr"))
REJECTION_NAMES = frozenset(("rejection", "isolation", "attenuation"))
LOSS_NAMES = frozenset(("insertion_loss_db", "loss"))
LEVEL_NAMES = MATCH_NAMES | REJECTION_NAMES | LOSS_NAMES | {"ripple_db", "variation", "delay"}
REFERENCE_NAMES = frozenset(("relative", "absolute"))
BAND_NAMES = frozenset(("passband", "outside"))
# A name with one of these says by itself what its row is about.
QUANTITY_NAMES = LEVEL_NAMES.union(
    ("centre", "bandwidth", "stop_width", "edge"),
    ("unloaded_q", "order", "fixed_zeros"),
    ("other", "derived", "fact"),
)

CHANNELS = {
    "Rx": "rx|receive|receiver|receiving|接收",
    "Tx": "tx|transmit|transmitter|transmitting|发射",
    "Uplink": "up link|ul|上行",
    "Downlink": "down link|dl|下行",
    "Low": "low pass|low band|low channel|low port|lpf|低通|低端",
    "High": "high pass|high band|high channel|high port|hpf|高通|高端",
}

# What a table says that it is for.
DEVICES = {
    "multiband": "notch|band stop|band reject|dual band|dual pass band|tri band|triple band|quad band"
    "|multi band|带阻|陷波|双通带|双频",
    "multiplexer": "duplexer|duplexers|duplex|diplexer|diplexers|triplexer|quadplexer|multiplexer|combiner"
    "|isolation|common port|three port|3 port|frequenzweiche|duplexeur|diplexeur|duplexor|diplexor"
    "|双工|多工|合路|隔离",
    "ports": "splitter|divider|number of ports",
    "bank": "filter bank|switched|switchable",
}

# The words with which a multiplexer's table speaks of its ports, besides `CHANNELS`.
PORTS = {
    "Low": "low|lower",
    "High": "high|higher|upper",
    "common": "ant|antenna|common|com|天线|公共",
    "port": "port|ports|path|paths|channel|channels|ch|mid|middle|通道|端口",
    "": "to|from|and|between|the|in|at|over|all|both|any|band|bands|passband|passbands|frequency|frequencies"
    "|response|filter|side|duplex|db|min|minimum|频段|收发|度",
}

# Words that name neither a quantity nor a side of a frequency, so that the reader need not ask about them.
NEUTRAL = {
    "service": "gps|gnss|glonass|galileo|beidou|iridium|inmarsat|satellite|satcom|radar|radio|broadcast|tv"
    "|wlan|wi fi|wimax|bluetooth|zigbee|ism|cell|cellular|mobile|gsm|egsm|dcs|pcs|umts|cdma|wcdma|lte|dect",
    "place": "band|bands|side|sides|side band|point|points|spot|region|zone|near|far|close|close in|adjacent"
    "|alternate|carrier|oscillator|leakage|signal|input|output|antenna|first|second|third|and|of|in|the"
    "|近端|远端|低频|高频|邻道|本振|镜像|镜频|频段",
    "remark": "room|ambient|all|both|each|full|only|by design|design|goal|target|test|tested|critical"
    "|worst case|overall|total|external|optional",
    "noun": "response|responses|performance|amplitude|magnitude|depth|floor|mask|skirt|transition|guard|spur",
}

HEADERS = {
    "name": "parameter|parameters|item|items|name|description|characteristic|characteristics|type|band"
    "|项目|参数|名称|指标名称|指标项|项目名称|項目|參數",
    "frequency": "frequency|frequencies|freq|f|range|stop band|pass band|频率|频段|频带|频点|范围|頻率",
    "from": "from|start|begin|low|lower|f1|fl|fstart|flow|fmin|起始|开始|起点",
    "to": "to|stop|end|high|upper|f2|fh|fstop|fhigh|fmax|终止|截止|结束|终点",
    "limit": "specification|specifications|spec|specs|limit|limits|requirement|requirements|required|value"
    "|values|parameter value|level|rating|ratings|guaranteed|参数值|指标|要求|规格|限值|数值|指標|規格",
    "min": "min|minimum|lower limit|low limit|lsl|最小|最小值|下限",
    "max": "max|maximum|upper limit|high limit|usl|最大|最大值|上限",
    "typ": "typ|typical|nom|nominal|典型|典型值|标称值",
    "db": "db|dbc|分贝",
    "unit": "unit|units|单位|單位",
    "remark": "condition|conditions|note|notes|remark|remarks|comment|comments|条件|备注|说明",
    "symbol": "symbol|symbols|sym|符号",
    "channel": "port|ports|path|channel|通道|端口",
    "ignored": "no|#|f#|id|measured|simulated|result|results|margin|序号|编号|实测|实测值|测试值|结果",
    "offset": ROW_NAMES["offset"]
    + "|δf|∆f|△f|delta f|f fc|f f0|from fc|from f0|from centre|from center|relative frequency|相对频率",
}


def spellings(table: dict[str, str]) -> dict[str, str]:
    """From each spelling to its meaning, the longest spelling first."""
    pairs = [(word, meaning) for meaning, words in table.items() for word in words.split("|")]
    return dict(sorted(pairs, key=lambda pair: -len(pair[0])))
