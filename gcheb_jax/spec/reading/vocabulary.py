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
    "m": "min|min.|minimum|at least|above|and above|or above|and up|or more|more than|greater than|over"
    "|not less than|no less than|大于|大于等于|高于|不小于|不低于|不少于|至少|最小|以上|及以上",
    "M": "max|max.|maximum|at most|below|and below|or below|up to|or less|less than|under"
    "|not more than|no more than|小于|小于等于|低于|不大于|不高于|不超过|最大|以下|及以下",
    "t": "typ|typ.|typical|典型|典型值",
    "b": "from|从",
    "@": "@|at|在",
    "f": "f|freq|frequency",
    "c": "fc|f0|fo|cf|f_c|f_0",
    "z": "dc|d.c.|直流",
    "i": "∞|inf|infinity",
    ":": ":|∶",
    "=": "=",
    "%": "%",
    "": "(|)|[|]|p-p|pp|p/p|pk-pk|peak to peak|peak-to-peak|峰峰值|ratio|处",  # these change no meaning
}

# A cell that holds one of these is empty.
BLANKS = frozenset(("", "-", "--", "---", "/", "n/a", "na", "无"))

ROW_NAMES = {
    "passband": "pass band|pass bands|in band|frequency range|freq range|operating frequency"
    "|operating band|通带|通频带|带内|频率范围|工作频率|工作频段|通帶",
    "return_loss_db": "return loss|rl|s11|s22|回波损耗|回损|反射损耗|回波損耗",
    "vswr": "swr|v s w r|standing wave ratio|驻波比|驻波|駐波比",
    "ripple_db": "ripple|纹波|波纹|波动",
    "stopbands": "rejection|rejections|attenuation|atten|isolation|suppression|selectivity|抑制|衰减|隔离",
    "outside": "stop band|stop bands|out of band|阻带|带外|阻帶|帶外",
    "insertion_loss_db": "insertion loss|insertion attenuation|pass band attenuation|in band attenuation"
    "|pass band loss|il|插入损耗|插损|通带衰减|带内衰减|通带损耗|插入損耗",
    "centre": "centre frequency|center frequency|centre freq|center freq|nominal frequency|centre|center"
    "|fc|f0|fo|中心频率|中心频点|标称频率|中心頻率",
    "bandwidth": "band width|pass band width|bw|带宽|通带宽度|通带带宽|頻寬",
    "unloaded_q": "unloaded q|q unloaded|resonator q|q factor|quality factor|无载q|空载q|q值|品质因数",
    "offset": "offset|offsets|away|偏移|偏离|频偏",
    "typ": "typ|typical|典型",
    "side": "above|below|beyond|up to|edge|edges|以上|以下|边缘",
    # Quantities that a spec has no place for.
    "other": "power|impedance|temperature|temp|delay|phase|size|dimension|dimensions|weight|mass|connector"
    "|connectors|humidity|pim|intermodulation|ip3|iip3|flatness|variation|balance|slope|tolerance|drift"
    "|loaded|external q|有载|over any|in any|stability|noise figure|voltage"
    "|resistance|vibration|shock|altitude|finish"
    "|功率|阻抗|温度|时延|延时|延迟|相位|尺寸|重量|接头|连接器|接口|湿度|互调|平坦度|电压",
    "": "over temperature|over temp|room temperature|全温|常温",  # these change no meaning
}

# Too short or too common to count as a part of a longer name.
WHOLE_ROW_NAMES = {"passband": "frequency|freq|频率|频段", "unloaded_q": "q|qu|q0|q_u|q_0"}

LEVEL_NAMES = frozenset(("return_loss_db", "vswr", "ripple_db", "stopbands", "insertion_loss_db"))

HEADERS = {
    "name": "parameter|parameters|item|items|name|description|characteristic|characteristics|type|band"
    "|项目|参数|名称|指标名称|指标项|项目名称|項目|參數",
    "frequency": "frequency|frequencies|freq|f|range|stop band|pass band|频率|频段|频带|频点|頻率",
    "from": "from|start|begin|low|lower|f1|fl|fstart|flow|fmin|起始|开始|起点",
    "to": "to|stop|end|high|upper|f2|fh|fstop|fhigh|fmax|终止|截止|结束|终点",
    "limit": "specification|specifications|spec|specs|limit|limits|requirement|requirements|required|value"
    "|values|parameter value|level|参数值|指标|要求|规格|限值|数值|指標|規格",
    "min": "min|minimum|lower limit|low limit|最小|最小值|下限",
    "max": "max|maximum|upper limit|high limit|最大|最大值|上限",
    "typ": "typ|typical|nom|nominal|典型|典型值|标称值",
    "db": "db|dbc|分贝",
    "unit": "unit|units|单位|單位",
    "remark": "condition|conditions|note|notes|remark|remarks|comment|comments|条件|备注|说明",
    "ignored": "no|#|symbol|measured|result|results|margin|序号|编号|符号|实测|实测值|测试值|结果",
    "offset": ROW_NAMES["offset"]
    + "|δf|∆f|△f|delta f|f fc|f f0|from fc|from f0|from centre|from center|relative frequency|相对频率",
}


def spellings(table: dict[str, str]) -> dict[str, str]:
    """From each spelling to its meaning, the longest spelling first."""
    pairs = [(word, meaning) for meaning, words in table.items() for word in words.split("|")]
    return dict(sorted(pairs, key=lambda pair: -len(pair[0])))
